// Writes a picture as an uncompressed PNG file: the one way to give a browser 16 bits and a colour profile.
#include "bytes.h"

enum {
    BLOCK = 65535,
    BLOCK_HEADER = 5,
    CHUNK_FRAME = 12,
    IHDR_SIZE = 13,
    ADLER_PRIME = 65521,
    ADLER_RUN = 5552
};

static const uint8_t signature[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1A, '\n'};
static const char profile_name[] = "ICC profile\0";  // With the 0 that says how the profile is compressed.

static uint8_t *put(uint8_t *out, const void *bytes, size_t size) {
    return (uint8_t *)__builtin_memmove(out, bytes, size) + size;
}

static uint8_t *put_number(uint8_t *out, uint32_t number) {
    for (int shift = 24; shift >= 0; shift -= 8) *out++ = (uint8_t)(number >> shift);
    return out;
}

// Frames the body that lies from `chunk` + 8 to `end`.
static uint8_t *close_chunk(uint8_t *chunk, const char *kind, uint8_t *end) {
    put(put_number(chunk, (uint32_t)(end - chunk - 8)), kind, 4);
    return put_number(end, crc32_of((perc_bytes){chunk + 4, (size_t)(end - chunk - 4)}));
}

static uint32_t adler32_of(perc_bytes data) {
    uint32_t low = 1, high = 0;
    for (reader from = {.rest = data}; from.rest.size; low %= ADLER_PRIME, high %= ADLER_PRIME) {
        perc_bytes run = read_bytes(&from, ADLER_RUN);
        for (size_t i = 0; i < run.size; i++) high += low += run.start[i];
    }
    return high << 16 | low;
}

// What a zlib stream of stored blocks adds to its data, but for the checksum at its end.
static uint64_t headers_size(uint64_t size) { return 2 + BLOCK_HEADER * ((size + BLOCK - 1) / BLOCK); }

// `data` may lie in the output, `headers_size` bytes on.
static uint8_t *put_zlib(uint8_t *out, perc_bytes data) {
    uint32_t checksum = adler32_of(data);
    out = put(out, "\x78\x01", 2);
    for (reader from = {.rest = data}; from.rest.size;) {
        perc_bytes block = read_bytes(&from, BLOCK);
        uint8_t low = (uint8_t)block.size, high = (uint8_t)(block.size >> 8);
        uint8_t header[BLOCK_HEADER] = {from.rest.size == 0, low, high, (uint8_t)~low, (uint8_t)~high};
        out = put(put(out, header, sizeof header), block.start, block.size);
    }
    return put_number(out, checksum);
}

static bool transposed(const perc_picture *picture) { return picture->orientation >= 5; }
static int upright_width(const perc_picture *picture) {
    return transposed(picture) ? picture->height : picture->width;
}
static int upright_height(const perc_picture *picture) {
    return transposed(picture) ? picture->width : picture->height;
}
static uint64_t lines_size(const perc_picture *picture) {
    return picture->samples.size + (uint64_t)upright_height(picture);
}

// Each line is a filter byte of 0, then the upright pixels with their high bytes first.
static void put_lines(uint8_t *out, const perc_picture *picture) {
    int turn = picture->orientation, width = upright_width(picture), height = upright_height(picture);
    bool mirrored = turn == 2 || turn == 3 || turn == 6 || turn == 7,
         flipped = turn == 3 || turn == 4 || turn >= 7;
    size_t deep = picture->depth == 16, pixel = (size_t)picture->channels << deep,
           line = pixel * (size_t)picture->width;
    size_t down = transposed(picture) ? pixel : line, along = transposed(picture) ? line : pixel;
    for (int y = 0; y < height; y++) {
        const uint8_t *start = picture->samples.start + down * (size_t)(flipped ? height - 1 - y : y);
        *out++ = 0;
        if (along == pixel && !mirrored && !deep) {
            out = put(out, start, pixel * (size_t)width);
            continue;
        }
        for (int x = 0; x < width; x++)
            for (size_t i = 0; i < pixel; i++)
                *out++ = start[along * (size_t)(mirrored ? width - 1 - x : x) + (i ^ deep)];
    }
}

size_t perc_png_size(const perc_picture *picture) {
    uint64_t lines = lines_size(picture), profile = picture->icc_profile.size;
    uint64_t size = sizeof signature + 3 * CHUNK_FRAME + IHDR_SIZE + headers_size(lines) + lines + 4;
    if (profile) size += CHUNK_FRAME + sizeof profile_name + headers_size(profile) + profile + 4;
    return size <= INT32_MAX ? (size_t)size : 0;
}

void perc_write_png(const perc_picture *picture, uint8_t *out) {
    static const uint8_t colour_types[] = {0, 4, 2, 6};
    uint8_t format[5] = {(uint8_t)picture->depth, colour_types[picture->channels - 1]};
    out = put(out, signature, sizeof signature);
    uint8_t *end =
        put_number(put_number(out + 8, (uint32_t)upright_width(picture)), (uint32_t)upright_height(picture));
    out = close_chunk(out, "IHDR", put(end, format, sizeof format));
    if (picture->icc_profile.size)
        out = close_chunk(out, "iCCP",
                          put_zlib(put(out + 8, profile_name, sizeof profile_name), picture->icc_profile));
    uint8_t *lines = out + 8 + headers_size(lines_size(picture));
    put_lines(lines, picture);
    out = close_chunk(out, "IDAT", put_zlib(out + 8, (perc_bytes){lines, (size_t)lines_size(picture)}));
    close_chunk(out, "IEND", out + 8);
}
