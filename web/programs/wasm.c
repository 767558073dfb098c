// What web/js/decoder.js calls. The heap holds one file, then its workspace, then perhaps its PNG.
#include "../decoder/percodec.h"

#define EXPORT(name) __attribute__((export_name(#name))) name

enum { PAGE = 65536 };

extern uint8_t __heap_base;

static uint64_t heap_end;
static perc_bytes input, png;
static perc_file file;
static perc_picture picture;

static void *allocate(uint64_t size) {
    uint64_t start = (heap_end + 15) / 16 * 16, pages = (start + size) / PAGE + 1,
             had = __builtin_wasm_memory_size(0);
    if (pages > UINT32_MAX / PAGE) return NULL;
    if (pages > had && __builtin_wasm_memory_grow(0, (size_t)(pages - had)) == SIZE_MAX) return NULL;
    heap_end = start + size;
    return (void *)(uintptr_t)start;
}

// Forgets the last file, and gives room for the next, or 0.
const void *EXPORT(reserve)(double size) {
    heap_end = (uintptr_t)&__heap_base;
    input.start = allocate((uint64_t)size);
    input.size = input.start ? (size_t)size : 0;
    png = (perc_bytes){0};
    return input.start;
}

perc_status EXPORT(decode)(double max_pixels) {
    if (!input.start) return PERC_NO_MEMORY;
    perc_status status = perc_open(&file, input, (uint64_t)max_pixels);
    if (status != PERC_OK) return status;
    void *workspace = allocate(perc_workspace_size(&file));
    if (!workspace) return PERC_NO_MEMORY;
    picture = perc_decode(&file, workspace);
    return PERC_OK;
}

perc_status EXPORT(write_png)(void) {
    size_t size = perc_png_size(&picture);
    uint8_t *out = size ? allocate(size) : NULL;
    if (!out) return PERC_NO_MEMORY;
    perc_write_png(&picture, out);
    png = (perc_bytes){out, size};
    return PERC_OK;
}

// The numbers and then the parts, in the order of NUMBERS and PARTS in decoder.js.
double EXPORT(number)(int which) {
    return (double[]){picture.width,       picture.height, picture.channels,      picture.depth,
                      picture.orientation, file.complete,  (double)file.full_size}[which];
}

const perc_bytes *EXPORT(part)(int which) {
    return (const perc_bytes *[]){&picture.samples, &picture.icc_profile, &picture.exif, &png}[which];
}

const char *EXPORT(message)(perc_status status) { return perc_message(status); }
