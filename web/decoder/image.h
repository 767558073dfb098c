// The whole image between the payload and the samples, and the stages that work on it.
#pragma once

#include "numbers.h"
#include "percodec.h"

enum { LEVELS = 6, BANDS = 19, CELL_SHIFT = 3, GROUP_SHIFT = 10, GROUP = 1 << GROUP_SHIFT, MOST_STEP = 31 };
enum { LL, HL, LH, HH };

typedef struct {
    int top, left, height, width;
} rectangle;

typedef struct {
    const perc_file *file;
    // Each channel's bands, laid out by `band_place`. They hold `tally` words, then values, then pixels.
    void *planes[4];
    uint8_t *step_maps[4];  // As coded, then halved once, twice and three times.
    float *scratch;         // As large as a plane.
} image;

INLINE int level_of(int band) { return band == 0 ? LEVELS : LEVELS - (band - 1) / 3; }
INLINE int orientation_of(int band) { return band == 0 ? LL : (band - 1) % 3 + 1; }

// Where a band lies in a plane, in which each level has its low samples above and left of its high ones.
INLINE rectangle band_place(int height, int width, int level, int orientation) {
    rectangle place = {0, 0, ceil_shift(height, level), ceil_shift(width, level)};
    if (orientation & HL) place.left = place.width, place.width = ceil_shift(width, level - 1) >> 1;
    if (orientation & LH) place.top = place.height, place.height = ceil_shift(height, level - 1) >> 1;
    return place;
}

INLINE size_t offset_of(const perc_file *file, int y, int x) {
    return (size_t)y * (size_t)file->width + (size_t)x;
}

// A tally is all that is known of a coefficient, in one word. It is 0 until the coefficient is significant.
// Then it has the sign on top, and twice the magnitude with a 1 below the last bit that was read.
typedef uint32_t tally;
#define NEGATIVE 0x80000000u

// The entry of the step map that rules (y, x) of a level.
INLINE int step_entry(const image *picture, int level, int y, int x) {
    int shift = max(CELL_SHIFT - level, 0), columns = ceil_shift(picture->file->width, level + shift);
    return picture->step_maps[max(level - CELL_SHIFT, 0)][(y >> shift) * columns + (x >> shift)];
}

// steps.c
float perc_power(int exponent);  // 2^(exponent / 1024)
float perc_band_step(const perc_steps *steps, int level, int orientation);
void perc_halve_step_maps(const image *picture);
void perc_make_values(const image *picture, int channel);

// restoration.c
void perc_restore(const image *picture, int level);

// wavelet.c
void perc_merge(const image *picture, int channel, int level);

// colour.c
void perc_make_samples(const image *picture, uint8_t *samples);
