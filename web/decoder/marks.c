// Lays out a group's marks, and ages them.
#include "group.h"

enum { MARGIN = 2 };

// Rows are searched eight marks at a time. The margin after one row is also the margin before the next.
static int stride_of(int width, int level) { return 8 * ceil_shift(width, level + 3) + MARGIN; }
static int origin_of(int width, int level) { return MARGIN * stride_of(width, level) + MARGIN; }

static int grid_size(int height, int width, int level) {
    return ceil_shift(height, level) * stride_of(width, level) + 2 * origin_of(width, level);
}

static bool has_sets(int index) { return index >= 1 && index <= LAST_BAND_WITH_SETS; }

size_t perc_marks_size(int height, int width, int channels) {
    int size = grid_size(height, width, 1);
    for (int index = 0; index < BANDS; index++)
        size += channels * (1 + has_sets(index)) * grid_size(height, width, level_of(index));
    return (size_t)size;
}

static void start_marks(group *part, band *own, int layer, int height, int width) {
    own->listed[layer] = own->level == LEVELS;
    for (int y = 0; y < height; y++)
        __builtin_memset(part->marks + own->origins[layer] + y * own->stride,
                         own->listed[layer] ? WAITING : UNLISTED, (size_t)width);
}

static void describe(band *own, const image *picture, rectangle area, int channel, int index) {
    const perc_file *file = picture->file;
    int level = level_of(index), orientation = orientation_of(index);
    rectangle place = band_place(file->height, file->width, level, orientation);
    own->channel = channel;
    own->level = level;
    own->orientation = orientation;
    own->shift = file->steps[channel].exact ? max(level - (orientation + 1) / 2, 0) : 0;
    own->rows = ceil_shift(area.height, level);
    own->stride = stride_of(area.width, level);
    // A part that is empty may start outside the plane, where no pointer may point.
    int top = min(place.top + (area.top >> level), file->height - 1),
        left = place.left + (area.left >> level);
    own->tallies = (tally *)picture->planes[channel] + offset_of(file, top, left);
}

void perc_lay_out_marks(group *part, const image *picture) {
    int height = part->area.height, width = part->area.width, used = grid_size(height, width, 1);
    __builtin_memset(part->marks, 0, perc_marks_size(height, width, part->file->channels));
    part->nowhere = origin_of(width, 1);
    for (int channel = 0; channel < part->file->channels; channel++)
        for (int index = 0; index < BANDS; index++) {
            band *own = &part->bands[channel][index];
            describe(own, picture, part->area, channel, index);
            own->origins[SETS] = part->nowhere;
            own->listed[SETS] = false;
            for (int layer = COEFFICIENTS; layer <= has_sets(index); layer++) {
                rectangle shape =
                    band_place(height, width, own->level, layer == SETS ? LL : own->orientation);
                own->origins[layer] = used + origin_of(width, own->level);
                used += grid_size(height, width, own->level);
                start_marks(part, own, layer, shape.height, shape.width);
            }
        }
}

static void age_coefficients(uint8_t *marks, int count) {
    for (int i = 0; i < count; i++)
        marks[i] =
            (uint8_t)(marks[i] - (marks[i] == TESTED) + 2 * (marks[i] >= SIGNIFICANT && marks[i] < OLDEST));
}

static void age_sets(uint8_t *marks, int count) {
    for (int i = 0; i < count; i++) {
        uint8_t mark = marks[i], aged = mark == TESTED ? WAITING : mark;
        aged = mark >= REST_TESTED ? REST_WAITING : aged;
        aged = mark >= SPLIT ? SPLIT_EARLIER : aged;
        marks[i] = mark >= SPLIT_EARLIER ? SPLIT_LONG_AGO : aged;
    }
}

void perc_age(group *part, int channel) {
    for (int index = 0; index < BANDS; index++) {
        const band *own = &part->bands[channel][index];
        int count = own->rows * own->stride;
        if (own->listed[COEFFICIENTS]) age_coefficients(part->marks + own->origins[COEFFICIENTS], count);
        if (own->listed[SETS]) age_sets(part->marks + own->origins[SETS], count);
    }
}
