// The binary range decoder.
#pragma once

#include "numbers.h"
#include "percodec.h"

typedef struct {
    perc_bytes bytes;
    size_t position;
    uint32_t low, range;
    bool stopped;  // A bit was asked for that the stream does not hold. It and all later ones read as 0.
} range_decoder;

INLINE void shift_in(range_decoder *stream) {
    stream->low = stream->low << 8 |
                  (stream->position < stream->bytes.size ? stream->bytes.start[stream->position] : 0);
    stream->position++;
}

INLINE range_decoder start_stream(perc_bytes bytes) {
    range_decoder stream = {.bytes = bytes, .range = UINT32_MAX};
    for (int i = 0; i < 4; i++) shift_in(&stream);
    if (stream.low == UINT32_MAX) stream.low--;
    return stream;
}

INLINE int read_bit(range_decoder *stream, uint32_t chance) {
    if (stream->position > stream->bytes.size) {
        stream->stopped = true;
        return 0;
    }
    uint32_t bound = (stream->range >> 16) * chance;
    int bit = stream->low < bound;
    stream->low -= bit ? 0 : bound;
    stream->range = bit ? bound : stream->range - bound;
    for (; stream->range < 1u << 24; stream->range <<= 8) shift_in(stream);
    return bit;
}

INLINE int read_raw_bits(range_decoder *stream, int count) {
    int value = 0;
    while (count--) value = 2 * value + read_bit(stream, 32768);
    return value;
}
