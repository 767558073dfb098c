// Reads fields without passing the end, and sums bytes.
#pragma once

#include "percodec.h"
#include "tables.h"

typedef struct {
    perc_bytes rest;
    bool cut, malformed;  // Once either is set, what was read means nothing.
} reader;

// The next `count` bytes, or as many as there are.
static inline perc_bytes read_bytes(reader *from, uint64_t count) {
    from->cut |= count > from->rest.size;
    perc_bytes taken = {from->rest.start, count > from->rest.size ? from->rest.size : (size_t)count};
    from->rest = (perc_bytes){taken.start + taken.size, from->rest.size - taken.size};
    return taken;
}

static inline uint32_t read_little_endian(reader *from, int size) {
    perc_bytes field = read_bytes(from, (uint64_t)size);
    uint32_t value = 0;
    for (size_t i = 0; i < field.size; i++) value |= (uint32_t)field.start[i] << 8 * i;
    return value;
}

static inline uint64_t read_varint(reader *from) {
    uint64_t value = 0;
    for (int place = 0; place < 6; place++) {
        uint64_t byte = read_little_endian(from, 1);
        value |= (byte & 127) << 7 * place;
        if (byte < 128) return value;
    }
    from->malformed = true;
    return 0;
}

static inline uint32_t crc32_of(perc_bytes data) {
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < data.size; i++) crc = perc_crc_table[(crc ^ data.start[i]) & 255] ^ crc >> 8;
    return ~crc;
}
