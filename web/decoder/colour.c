// Turns the merged planes into samples, a run of pixels at a time.
#include "image.h"

enum { RUN = 512 };

static void shift_level(float *values, int count, float middle) {
    for (int i = 0; i < count; i++) values[i] += middle;
}

// (Y, Cb, Cr) become (R, G, B) in place.
static void lossy_to_rgb(float *restrict first, float *restrict second, float *restrict third, int count) {
    for (int i = 0; i < count; i++) {
        float y = first[i], cb = second[i], cr = third[i];
        first[i] = y + 1.402f * cr;
        second[i] = y - 0.344136286f * cb - 0.714136286f * cr;
        third[i] = y + 1.772f * cb;
    }
}

static void exact_to_rgb(float *restrict first, float *restrict second, float *restrict third, int count) {
    for (int i = 0; i < count; i++) {
        float cb = second[i], cr = third[i], green = first[i] - __builtin_floorf((cb + cr) / 4);
        first[i] = cr + green;
        second[i] = green;
        third[i] = cb + green;
    }
}

static void round_to_range(const float *restrict values, int count, float scale, float peak,
                           int32_t *restrict rounded) {
    for (int i = 0; i < count; i++) {
        float value = values[i] * scale + 0.5f;
        value = value > 0 ? value : 0;
        rounded[i] = (int32_t)(value < peak ? value : peak);
    }
}

static void store(const int32_t *restrict rounded, int count, bool deep, int pixel_size,
                  uint8_t *restrict samples) {
    for (int i = 0; i < count; i++) samples[i * pixel_size] = (uint8_t)rounded[i];
    for (int i = 0; deep && i < count; i++) samples[i * pixel_size + 1] = (uint8_t)(rounded[i] >> 8);
}

CALLED void make_run(const image *picture, size_t start, int count, uint8_t *samples) {
    const perc_file *file = picture->file;
    bool deep = file->depth == 16, coloured = file->channels >= 3;
    float *runs[4] = {0};
    for (int channel = 0; channel < file->channels; channel++) {
        runs[channel] = (float *)picture->planes[channel] + start;
        bool chroma = coloured && (channel == 1 || channel == 2);
        if (!chroma) shift_level(runs[channel], count, deep && file->steps[channel].exact ? 32768 : 128);
    }
    if (coloured) (file->steps[0].exact ? exact_to_rgb : lossy_to_rgb)(runs[0], runs[1], runs[2], count);
    for (int channel = 0; channel < file->channels; channel++) {
        int32_t rounded[RUN];
        round_to_range(runs[channel], count, deep && !file->steps[channel].exact ? 257 : 1,
                       deep ? 65535 : 255, rounded);
        store(rounded, count, deep, file->channels << deep, samples + (channel << deep));
    }
}

void perc_make_samples(const image *picture, uint8_t *samples) {
    const perc_file *file = picture->file;
    int pixels = file->height * file->width, pixel_size = file->channels * file->depth / 8;
    for (int start = 0; start < pixels; start += RUN)
        make_run(picture, (size_t)start, min(pixels - start, RUN),
                 samples + (size_t)start * (size_t)pixel_size);
}
