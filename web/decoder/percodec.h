// A decoder of .perc files, as docs/format.md defines them. It allocates nothing, and keeps no state.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PERC_DEFAULT_MAX_PIXELS ((uint64_t)1 << 26)
#define PERC_MOST_PIXELS ((uint64_t)1 << 30)  // Whatever the caller allows, so that positions fit an int.
#define PERC_MOST_METADATA_BYTES ((size_t)1 << 24)

typedef enum {
    PERC_OK,
    PERC_EMPTY,
    PERC_NOT_PERC,
    PERC_LATER_VERSION,
    PERC_CUT_HEADER,
    PERC_DAMAGED_HEADER,
    PERC_DAMAGED_METADATA,
    PERC_DAMAGED_PAYLOAD,
    PERC_TOO_MANY_PIXELS,
    PERC_NO_MEMORY,
} perc_status;

typedef struct {
    const uint8_t *start;
    size_t size;
} perc_bytes;

typedef struct {
    bool exact;         // A lossless channel, which has no steps.
    int base;           // In 1024ths of an octave.
    int8_t offsets[5];  // In 32nds of an octave: levels 1 to 4, then HH bands.
} perc_steps;

typedef struct {
    perc_bytes deflated;
    size_t size;  // Once inflated. It is 0 if the file has no such block.
} perc_block;

// A parsed file. It points into the bytes that it was read from.
typedef struct {
    int width, height, channels, depth;
    perc_steps steps[4];
    perc_block icc_profile, exif;
    perc_bytes payload;
    uint64_t full_size;  // Of the complete file.
    bool complete;
} perc_file;

// A decoded picture. It points into the workspace.
typedef struct {
    int width, height, channels, depth;
    int orientation;     // As in EXIF, from 1 to 8. The samples are as stored, and not yet turned.
    perc_bytes samples;  // In reading order, channels interleaved, 16-bit samples little-endian.
    perc_bytes icc_profile, exif;
} perc_picture;

// Parses a file, or any prefix that holds the header, and tests its checksums.
perc_status perc_open(perc_file *file, perc_bytes data, uint64_t max_pixels);

// The bytes that `perc_decode` needs, aligned to 16. They need not be cleared.
uint64_t perc_workspace_size(const perc_file *file);

// Cannot fail: any payload is a picture.
perc_picture perc_decode(const perc_file *file, void *workspace);

// The size of the picture as an uncompressed PNG file, or 0 if that would pass 2 GB.
size_t perc_png_size(const perc_picture *picture);

// Writes that file, turned upright and with the colour profile.
void perc_write_png(const perc_picture *picture, uint8_t *png);

// A sentence that names the cause.
const char *perc_message(perc_status status);
