// A group while its stream is read: its marks, where the model looks among them, and what it has learnt.
#pragma once

#include "image.h"
#include "range.h"
#include "tables.h"

enum { TEST, SIGN, REFINE, DESCENDANTS, REST, STEP };  // The kinds of decision.
enum { COEFFICIENTS, SETS };
enum { UNLISTED = 1, WAITING, TESTED, SIGNIFICANT, REFINABLE = 6, OLDEST = 14 };       // Coefficients' marks.
enum { REST_WAITING = 4, REST_TESTED, SPLIT = 7, SPLIT_EARLIER = 9, SPLIT_LONG_AGO };  // Sets' own marks.
enum { LAST_BAND_WITH_SETS = 15, MOST_FEATURES = 23, STEP_FEATURES = 8 };
enum { STAGE_ROW = 21, HINT_ROW = STAGE_ROW + 32, FEATURE_ROW = HINT_ROW + 64, MARKS = 16 };  // Within a net.

typedef int32_t i32x4 __attribute__((vector_size(16)));
typedef struct {
    i32x4 quarters[HIDDEN / 4];
} head;

// A feature: where its mark lies in `marks` when the source is at (0, 0), and the row that a mark of 0 picks.
typedef struct {
    int32_t mark, row;
} probe;

// One kind of decision in one band. Its `near` probes are at the band's own level. The rest are at the next.
typedef struct {
    int net, band_row, near, count;
    head *weights;
    probe probes[MOST_FEATURES];
} aim;

typedef struct {
    int channel, level, orientation, shift;
    // The level's grid in `marks`. Two lines of 0 surround it, so no probe needs a check.
    int rows, stride;
    int origins[2];  // Where (0, 0) of its coefficients and of its sets lies in `marks`.
    bool listed[2];  // Whether any of those has ever been listed. If not, a pass has nothing to find.
    tally *tallies;
    aim aims[STEP];
} band;

typedef struct {
    const perc_file *file;
    range_decoder stream;
    rectangle area;
    uint8_t *marks;
    int nowhere;  // The origin of a grid of 0, for sources that do not exist.
    uint8_t *step_map;
    int cells_across;  // The whole image's.
    band bands[4][BANDS];
    head heads[4][BAND_CLASSES][KINDS];
} group;

INLINE bool is_colour(const perc_file *file, int channel) { return file->channels >= 3 && channel < 3; }
INLINE int role_of(const perc_file *file, int channel) { return is_colour(file, channel) ? channel : 0; }

// The first or second of the two numbers below 3 that are not `own`.
INLINE int other_of_three(int own, int which) { return which + (which >= own); }

// marks.c
size_t perc_marks_size(int height, int width, int channels);
void perc_lay_out_marks(group *part, const image *picture);
void perc_age(group *part, int channel);

// contexts.c
void perc_start_model(group *part);
int perc_net_row(int net);

// passes.c
void perc_read_group(group *part);

// payload.c
typedef struct {
    group *part;
    uint8_t *marks, *streams;
    size_t *ends;  // One for each group.
} payload_space;

INLINE int group_count(const perc_file *file) {
    return ceil_shift(file->height, GROUP_SHIFT) * ceil_shift(file->width, GROUP_SHIFT);
}

void perc_read_payload(const image *picture, payload_space space);
