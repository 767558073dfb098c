// Merges the four bands of a level by lifting: CDF 9/7 in a lossy channel, and 5/3 in an exact one.
#include "image.h"

// Even and odd samples take turns, the even first. Each loses its factor times the sum of its neighbours.
static const float lossy_factors[] = {0.443506852043971f, 0.882911075530934f, -0.052980118572961f,
                                      -1.586134342059924f};
static const float exact_factors[] = {0.25f, -0.5f};

INLINE int lift_count(bool exact) { return exact ? COUNT(exact_factors) : COUNT(lossy_factors); }

INLINE void lift(float *restrict samples, const float *before, const float *after, int count, bool exact,
                 int turn) {
    float factor = exact ? exact_factors[turn] : lossy_factors[turn];
    if (exact)
        for (int i = 0; i < count; i++)
            samples[i] -= __builtin_floorf(factor * (before[i] + after[i]) + 0.5f);
    else
        for (int i = 0; i < count; i++) samples[i] -= factor * (before[i] + after[i]);
}

// Each turn runs one row behind the one before it, so that the rows are still in the cache.
static void lift_columns(float *rows, int height, int width, bool exact) {
    size_t stride = (size_t)width;
    for (int lead = 0; lead < height + lift_count(exact); lead += 2)
        for (int turn = 0; turn < lift_count(exact); turn++) {
            int y = lead - turn;
            if (y < 0 || y >= height) continue;
            size_t above = (size_t)(y ? y - 1 : 1), below = (size_t)(y + 1 < height ? y + 1 : y - 1);
            lift(rows + (size_t)y * stride, rows + above * stride, rows + below * stride, width, exact, turn);
        }
}

// The row has its low samples first, and then its high ones.
CALLED void lift_row(float *low, int width, bool exact) {
    int lows = ceil_shift(width, 1), highs = width >> 1;
    float *high = low + lows;
    for (int turn = 0; turn < lift_count(exact); turn += 2) {
        lift(low, high, high, 1, exact, turn);
        lift(low + 1, high, high + 1, highs - 1, exact, turn);
        lift(low + highs, high + highs - 1, high + highs - 1, lows - highs, exact, turn);
        lift(high, low, low + 1, lows - 1, exact, turn + 1);
        lift(high + lows - 1, low + lows - 1, low + lows - 1, highs - lows + 1, exact, turn + 1);
    }
}

static void interleave(const float *restrict low, int width, float *restrict row) {
    const float *high = low + ceil_shift(width, 1);
    for (int i = 0; i < width >> 1; i++) row[2 * i] = low[i], row[2 * i + 1] = high[i];
    if (width & 1) row[width - 1] = low[width >> 1];
}

static float band_scale(const perc_file *file, int channel, int level, int orientation) {
    if (file->steps[channel].exact) return 1;
    const double k = 1.149604398860241;
    double gain = 1, step = channel && orientation != LL
                                ? perc_band_step(&file->steps[channel], level, orientation)
                                : 1;
    if (ceil_shift(file->height, level - 1) > 1) gain = orientation & LH ? gain / k : gain * k;
    if (ceil_shift(file->width, level - 1) > 1) gain = orientation & HL ? gain / k : gain * k;
    return (float)(step / gain);
}

// Scales a band into the even or odd rows of the scratch plane.
static void spread(const image *picture, int channel, int level, int orientation) {
    const perc_file *file = picture->file;
    rectangle place = band_place(file->height, file->width, level, orientation);
    size_t stride = (size_t)ceil_shift(file->width, level - 1);
    float scale = band_scale(file, channel, level, orientation);
    for (int y = 0; y < place.height; y++) {
        const float *from = (float *)picture->planes[channel] + offset_of(file, place.top + y, place.left);
        float *to = picture->scratch + (size_t)(2 * y + (orientation >= LH)) * stride + place.left;
        for (int x = 0; x < place.width; x++) to[x] = from[x] * scale;
    }
}

void perc_merge(const image *picture, int channel, int level) {
    const perc_file *file = picture->file;
    int height = ceil_shift(file->height, level - 1), width = ceil_shift(file->width, level - 1);
    bool exact = file->steps[channel].exact;
    for (int orientation = LL; orientation <= HH; orientation++) spread(picture, channel, level, orientation);
    if (height > 1) lift_columns(picture->scratch, height, width, exact);
    for (int y = 0; y < height; y++) {
        float *row = picture->scratch + (size_t)y * (size_t)width;
        if (width > 1) lift_row(row, width, exact);
        interleave(row, width, (float *)picture->planes[channel] + offset_of(file, y, 0));
    }
}
