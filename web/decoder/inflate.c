// DEFLATE, a bit at a time: the blocks are small. Section numbers are those of RFC 1951.
#include "bytes.h"
#include "metadata.h"

enum { LONGEST_CODE = 15, END_OF_BLOCK = 256, LITERAL_CODES = 288, DISTANCE_CODES = 32, LENGTH_CODES = 19 };

typedef struct {
    reader from;
    uint32_t byte;
    int bits_left;
    uint8_t *out;
    size_t size;
} inflater;

typedef struct {
    int of_length[LONGEST_CODE + 1];
    uint16_t symbols[LITERAL_CODES];  // In the order of their codes.
} huffman;

static bool failed(const inflater *state) { return state->from.cut || state->from.malformed; }
static void require(inflater *state, bool holds) { state->from.malformed |= !holds; }

static int read_bits(inflater *state, int count) {
    int value = 0;
    for (int i = 0; i < count; i++, state->bits_left--, state->byte >>= 1) {
        if (state->bits_left == 0) state->byte = read_little_endian(&state->from, 1), state->bits_left = 8;
        value |= (int)(state->byte & 1) << i;
    }
    return value;
}

static void emit(inflater *state, uint8_t byte) {
    require(state, state->size < PERC_MOST_METADATA_BYTES);
    if (failed(state)) return;
    if (state->out) state->out[state->size] = byte;
    state->size++;
}

// 3.2.2. As in zlib, only a code with one symbol of one bit, or with none, may leave patterns unused.
static void build(inflater *state, huffman *code, const uint8_t *lengths, int count) {
    int next[LONGEST_CODE + 1], used = 0, unused_patterns = 1;
    *code = (huffman){0};
    for (int symbol = 0; symbol < count; symbol++) code->of_length[lengths[symbol]]++;
    for (int length = 1; length <= LONGEST_CODE; length++) {
        next[length] = used;
        used += code->of_length[length];
        unused_patterns = 2 * unused_patterns - code->of_length[length];
    }
    require(state, unused_patterns == 0 || (used <= 1 && used == code->of_length[1]));
    for (int symbol = 0; symbol < count; symbol++)
        if (lengths[symbol]) code->symbols[next[lengths[symbol]]++] = (uint16_t)symbol;
}

static int read_symbol(inflater *state, const huffman *code) {
    int rank = 0, shorter = 0;  // The pattern's rank among those of its length that no shorter code starts.
    for (int length = 1; length <= LONGEST_CODE; length++) {
        rank = 2 * rank + read_bits(state, 1);
        if (rank < code->of_length[length]) return code->symbols[shorter + rank];
        rank -= code->of_length[length];
        shorter += code->of_length[length];
    }
    require(state, false);
    return 0;
}

// 3.2.5. Lengths and distances come in runs of 2^`run_bits` symbols, each run with one more extra bit.
static int read_extra(inflater *state, int symbol, int run_bits) {
    int extra = (symbol >> run_bits) - 1, run = 1 << run_bits;
    return extra < 1 ? symbol : ((run + symbol % run) << extra) + read_bits(state, extra);
}

static void copy_match(inflater *state, int symbol, const huffman *distances) {
    int length = symbol == 285 ? 258 : 3 + read_extra(state, symbol - 257, 2);
    int distance_symbol = read_symbol(state, distances);
    size_t distance = 1 + (size_t)read_extra(state, distance_symbol, 1);
    require(state, symbol <= 285 && distance_symbol < 30 && distance <= state->size);
    while (length-- && !failed(state)) emit(state, state->out ? state->out[state->size - distance] : 0);
}

static void inflate_coded(inflater *state, const uint8_t *lengths, int literal_count, int distance_count) {
    huffman literals, distances;
    build(state, &literals, lengths, literal_count);
    build(state, &distances, lengths + literal_count, distance_count);
    while (!failed(state)) {
        int symbol = read_symbol(state, &literals);
        if (symbol == END_OF_BLOCK) return;
        if (symbol < END_OF_BLOCK) emit(state, (uint8_t)symbol);
        else copy_match(state, symbol, &distances);
    }
}

// 3.2.4
static void inflate_stored(inflater *state) {
    state->bits_left = 0;
    int length = read_bits(state, 16);
    require(state, read_bits(state, 16) == (length ^ 0xFFFF));
    while (length-- && !failed(state)) emit(state, (uint8_t)read_bits(state, 8));
}

// 3.2.6
static void inflate_fixed(inflater *state) {
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES];
    for (int i = 0; i < LITERAL_CODES + DISTANCE_CODES; i++)
        lengths[i] = i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < LITERAL_CODES ? 8 : 5;
    inflate_coded(state, lengths, LITERAL_CODES, DISTANCE_CODES);
}

// 3.2.7
static void inflate_dynamic(inflater *state) {
    static const uint8_t order[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES] = {0};
    int literal_count = 257 + read_bits(state, 5), distance_count = 1 + read_bits(state, 5);
    require(state, literal_count <= 286 && distance_count <= 30);
    int listed = 4 + read_bits(state, 4), total = literal_count + distance_count;
    for (int i = 0; i < listed; i++) lengths[order[i]] = (uint8_t)read_bits(state, 3);
    huffman code;
    build(state, &code, lengths, LENGTH_CODES);
    for (int filled = 0; filled < total && !failed(state);) {
        int symbol = read_symbol(state, &code);
        int repeats = symbol < 16   ? 1
                      : symbol < 18 ? 3 + read_bits(state, symbol - 14)
                                    : 11 + read_bits(state, 7);
        require(state, filled + repeats <= total && (symbol != 16 || filled > 0));
        if (failed(state)) return;
        uint8_t length = symbol < 16 ? (uint8_t)symbol : symbol == 16 ? lengths[filled - 1] : 0;
        while (repeats--) lengths[filled++] = length;
    }
    inflate_coded(state, lengths, literal_count, distance_count);
}

bool perc_inflate(perc_bytes deflated, uint8_t *out, size_t *size) {
    inflater state = {.from.rest = deflated, .out = out};
    for (bool last = false; !last && !failed(&state);) {
        last = read_bits(&state, 1);
        switch (read_bits(&state, 2)) {
            case 0: inflate_stored(&state); break;
            case 1: inflate_fixed(&state); break;
            case 2: inflate_dynamic(&state); break;
            default: return false;
        }
    }
    *size = state.size;
    return !failed(&state);
}
