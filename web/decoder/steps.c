// Turns tallies into values, with the quantiser's steps.
#include "image.h"
#include "tables.h"

float perc_power(int exponent) {
    union {
        uint32_t bits;
        float value;
    } octaves = {(uint32_t)(127 + (exponent >> 10)) << 23};
    return perc_powers[exponent & (OCTAVE - 1)] * octaves.value;
}

float perc_band_step(const perc_steps *steps, int level, int orientation) {
    int offset = (level <= 4 ? steps->offsets[level - 1] : 0) + (orientation == HH ? steps->offsets[4] : 0);
    return perc_power(steps->base + 32 * offset);
}

static void halve(const uint8_t *map, int height, int width, uint8_t *half) {
    for (int y = 0; y < height; y += 2)
        for (int x = 0; x < width; x += 2) {
            int sum = 0, largest = 0;
            for (int corner = 0; corner < 4; corner++) {
                int entry =
                    map[min(y + (corner >> 1), height - 1) * width + min(x + (corner & 1), width - 1)];
                sum += entry;
                largest = max(largest, entry);
            }
            *half++ = (uint8_t)((sum + 3 * largest + 2) >> 3);
        }
}

void perc_halve_step_maps(const image *picture) {
    for (int i = 0; i < LEVELS - CELL_SHIFT; i++)
        halve(picture->step_maps[i], ceil_shift(picture->file->height, CELL_SHIFT + i),
              ceil_shift(picture->file->width, CELL_SHIFT + i), picture->step_maps[i + 1]);
}

static float value_of(tally known) {
    uint32_t last_weight = known & -known;
    float magnitude = (float)(int32_t)((((known & ~NEGATIVE) - last_weight) >> 1) + (7 * last_weight >> 4));
    return known & NEGATIVE ? -magnitude : magnitude;
}

static void make_band_values(const image *picture, int channel, int index) {
    const perc_file *file = picture->file;
    const perc_steps *steps = &file->steps[channel];
    int level = level_of(index), orientation = orientation_of(index);
    rectangle place = band_place(file->height, file->width, level, orientation);
    bool mapped = !steps->exact && channel == 0;
    float step = mapped || (!steps->exact && index == 0) ? perc_band_step(steps, level, orientation) : 1;
    for (int y = 0; y < place.height; y++) {
        float *row = (float *)picture->planes[channel] + offset_of(file, place.top + y, place.left);
        for (int x = 0; x < place.width; x++) {
            tally known;
            __builtin_memcpy(&known, row + x, sizeof known);
            if (!known) continue;  // A tally of 0 has the bits of a value of 0.
            row[x] = value_of(known) * step;
            if (mapped) row[x] /= perc_power(OCTAVE / 2 * step_entry(picture, level, y, x));
        }
    }
}

void perc_make_values(const image *picture, int channel) {
    for (int index = 0; index < BANDS; index++) make_band_values(picture, channel, index);
}
