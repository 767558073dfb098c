// The network that corrects a level of luma before it is merged. Each lane of a vector is one place.
#include "image.h"
#include "tables.h"

enum { LANES = 4, MOST_SHAPES = 32, MOST_GATES = 24 };

typedef float lanes __attribute__((vector_size(16)));
typedef int32_t lane_bits __attribute__((vector_size(16)));

typedef struct {
    const float *shapes, *gates, *corrections;
    int shape_count, gate_count;
} network;

typedef struct {
    const float *before;  // The uncorrected band.
    float *after;
    int height, width;
    size_t stride;
} band_view;

// The terms of a product with a matrix. Terms of 0 change no sum, so they are left out: most details are 0.
typedef struct {
    lanes values[TAPS];
    const float *rows[TAPS];
    int count;
} terms;

INLINE lanes absolute(lanes value) { return (lanes)((lane_bits)value & INT32_MAX); }
INLINE lanes at_least_0(lanes value) { return (lanes)((lane_bits)value & (value > 0)); }

INLINE lanes at_most_1(lanes value) {
    lane_bits below = value < 1;
    return (lanes)(((lane_bits)value & below) | ((lane_bits)(lanes){1, 1, 1, 1} & ~below));
}

INLINE bool any(lanes value) {
    uint64_t halves[2];
    __builtin_memcpy(halves, &value, sizeof halves);
    return halves[0] | halves[1];
}

INLINE void add_term(terms *to, lanes value, const float *row, bool wanted) {
    to->values[to->count] = value;
    to->rows[to->count] = row;
    to->count += wanted;
}

// As many sums at once as stay in registers.
INLINE void multiply_columns(const terms *by, int first, int columns, lanes *results) {
    lanes sums[8] = {0};
    for (int i = 0; i < by->count; i++)
#pragma GCC unroll 8
        for (int j = 0; j < columns; j++) sums[j] += by->values[i] * by->rows[i][first + j];
    for (int j = 0; j < columns; j++) results[first + j] = sums[j];
}

static void multiply(const terms *by, int columns, lanes *results) {
    int first = 0;
    for (; first + 8 <= columns; first += 8) multiply_columns(by, first, 8, results);
    if (first < columns) multiply_columns(by, first, 4, results);
}

static lanes load_at_edge(const band_view *band, int y, int x, bool extend) {
    lanes taps = {0};
    for (int lane = 0; lane < LANES; lane++) {
        int row = clamp(y, 0, band->height - 1), column = clamp(x + lane, 0, band->width - 1);
        if (extend || (row == y && column == x + lane && row >= 0 && column >= 0))
            taps[lane] = band->before[(size_t)row * band->stride + (size_t)column];
    }
    return taps;
}

// Outside the band, a tap is the nearest sample if `extend`, and otherwise 0.
INLINE lanes load(const band_view *band, int y, int x, bool extend, bool inside) {
    if (!inside) return load_at_edge(band, y, x, extend);
    lanes taps;
    __builtin_memcpy(&taps, band->before + (size_t)y * band->stride + (size_t)x, sizeof taps);
    return taps;
}

INLINE void gather(const network *net, const band_view *bands, int y, int x, bool inside, terms *taps,
                   lanes *centres) {
    const float *row = net->shapes;
    taps->count = 0;
    for (int down = -1; down <= 2; down++)
        for (int along = -1; along <= 2; along++, row += net->shape_count)
            add_term(taps, load(bands, y + down, x + along, true, inside), row, true);
    for (int orientation = HL; orientation <= HH; orientation++) {
        for (int down = -1; down <= 1; down++)
            for (int along = -1; along <= 1; along++, row += net->shape_count) {
                lanes value = load(bands + orientation, y + down, x + along, false, inside);
                add_term(taps, value, row, any(value));
            }
        centres[orientation - HL] = load(bands + orientation, y, x, false, inside);
    }
}

static void predict(const network *net, const terms *taps, const lanes *centres, lanes step,
                    lanes *corrections) {
    lanes shapes[MOST_SHAPES], gates[MOST_GATES], total = {0};
    multiply(taps, net->shape_count, shapes);
    for (int i = 0; i < net->shape_count; i++) total += absolute(shapes[i]);
    lanes scale = 1 / (total * (1 / (float)net->shape_count) + step);

    terms next;
    const float *row = net->gates;
    next.count = 0;
    for (int i = 0; i < net->shape_count; i++, row += net->gate_count) {
        shapes[i] *= scale;
        add_term(&next, absolute(shapes[i]), row, true);
    }
    for (int i = 0; i < 3; i++, row += net->gate_count)
        add_term(&next, at_most_1(absolute(centres[i]) / step), row, true);
    add_term(&next, (lanes){1, 1, 1, 1}, row, true);
    multiply(&next, net->gate_count, gates);

    next.count = 0;
    for (int i = 0; i < net->gate_count; i++)
        add_term(&next, at_least_0(gates[i]) * shapes[i], net->corrections + 4 * i, true);
    multiply(&next, 4, corrections);
}

INLINE void correct(const band_view *band, int y, int x, lanes correction, bool inside) {
    if (inside) {
        lanes corrected = load(band, y, x, false, true) + correction;
        __builtin_memcpy(band->after + (size_t)y * band->stride + (size_t)x, &corrected, sizeof corrected);
    } else if (y < band->height) {
        for (int lane = 0; lane < min(LANES, band->width - x); lane++)
            band->after[(size_t)y * band->stride + (size_t)(x + lane)] += correction[lane];
    }
}

INLINE void restore_places(const network *net, const band_view *bands, int y, int x, lanes step,
                           bool inside) {
    terms taps;
    lanes centres[3], corrections[4];
    gather(net, bands, y, x, inside, &taps, centres);
    predict(net, &taps, centres, step, corrections);
    for (int orientation = LL; orientation <= HH; orientation++)
        correct(bands + orientation, y, x, corrections[orientation] * step, inside);
}

CALLED void restore_row(const image *picture, int level, const band_view *bands, const float *steps, int y) {
    static const network networks[] = {
        {perc_shapes1, perc_gates1, perc_corrections1, 16, 12},
        {perc_shapes2, perc_gates2, perc_corrections2, 32, 24},
        {perc_shapes3, perc_gates3, perc_corrections3, 32, 24},
    };
    int height = bands[LL].height, width = bands[LL].width;
    for (int x = 0; x < width; x += LANES) {
        lanes step = {0};
        for (int lane = 0; lane < LANES; lane++)
            step[lane] = steps[step_entry(picture, level, y, min(x + lane, width - 1))];
        // The other bands are at most one line smaller than LL, and reach one line less far.
        if (y >= 1 && y + 2 < height && x >= 1 && x + LANES + 1 < width)
            restore_places(&networks[level - 1], bands, y, x, step, true);
        else restore_places(&networks[level - 1], bands, y, x, step, false);
    }
}

// Copies the level's bands to the scratch plane, from which they are read while the originals are corrected.
static void view_bands(const image *picture, int level, band_view *bands) {
    const perc_file *file = picture->file;
    float *plane = picture->planes[0];
    for (int y = 0; y < ceil_shift(file->height, level - 1); y++)
        __builtin_memcpy(picture->scratch + offset_of(file, y, 0), plane + offset_of(file, y, 0),
                         (size_t)ceil_shift(file->width, level - 1) * sizeof *plane);
    for (int orientation = LL; orientation <= HH; orientation++) {
        rectangle place = band_place(file->height, file->width, level, orientation);
        size_t start = place.height ? offset_of(file, place.top, place.left) : 0;
        bands[orientation] = (band_view){picture->scratch + start, plane + start, place.height, place.width,
                                         (size_t)file->width};
    }
}

void perc_restore(const image *picture, int level) {
    band_view bands[4];
    view_bands(picture, level, bands);
    float steps[MOST_STEP + 1];
    for (int entry = 0; entry <= MOST_STEP; entry++)
        steps[entry] = perc_band_step(picture->file->steps, level, HL) / perc_power(OCTAVE / 2 * entry);
    for (int y = 0; y < bands[LL].height; y++) restore_row(picture, level, bands, steps, y);
}
