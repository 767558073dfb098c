// Decodes many mutated files whose checksums are mended. The sanitisers do the judging.
//
// usage: fuzz COUNT SEED FILE.perc...
#include <sanitizer/common_interface_defs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "../decoder/bytes.h"

enum { ROOM = 1 << 14, MOST_SEEDS = 256, MAX_PIXELS = 1 << 15, SOME_PAYLOAD = 160, GROUP = 1024 };

typedef struct {
    uint8_t bytes[ROOM];
    size_t size;
} buffer;

// A file taken apart. `fields` is its header up to the payload's length.
typedef struct {
    buffer fields, payload, icc_profile, exif;
} parts;

static uint64_t dice;
static buffer current;

// SplitMix64, from Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators", 2014.
static size_t below(size_t limit) {
    uint64_t mixed = dice += 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
    return (size_t)((mixed ^ mixed >> 31) % limit);
}

static bool one_in(size_t count) { return below(count) == 0; }
static perc_bytes view(const buffer *of) { return (perc_bytes){of->bytes, of->size}; }

static void append(buffer *to, perc_bytes more) {
    size_t size = more.size < ROOM - to->size ? more.size : ROOM - to->size;
    if (size) memcpy(to->bytes + to->size, more.start, size);
    to->size += size;
}

static void append_number(buffer *to, uint64_t number, int size) {
    for (; size-- && to->size < ROOM; number >>= 8) to->bytes[to->size++] = (uint8_t)number;
}

static void append_varint(buffer *to, uint64_t number) {
    for (; number > 127; number >>= 7) append_number(to, number | 128, 1);
    append_number(to, number, 1);
}

// Flips a bit, overwrites a run, drops a run or cuts the end, up to four times.
static void mutate(buffer *data) {
    for (size_t edits = 1 + below(4); edits-- && data->size;) {
        size_t start = below(data->size), left = data->size - start, way = below(10);
        size_t length = one_in(2) ? 1 : 1 + below(left < 24 ? left : 24);
        if (way < 4) data->bytes[start] ^= (uint8_t)(1 << below(8));
        else if (way < 6)
            for (size_t i = 0; i < length; i++) data->bytes[start + i] = (uint8_t)below(256);
        else if (way < 8) memset(data->bytes + start, way == 6 ? 0 : 255, length);
        else if (way < 9)
            memmove(data->bytes + start, data->bytes + start + length, left - length), data->size -= length;
        else data->size = start;
    }
}

// An EXIF block with an orientation, mutated before it is stored so that the damage reaches its parser.
static void append_stored_exif(buffer *to) {
    static buffer exif;
    exif.size = 0;
    if (one_in(2)) append(&exif, (perc_bytes){(const uint8_t *)"Exif\0", 6});
    append(&exif, (perc_bytes){(const uint8_t *)"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0", 18});
    append_number(&exif, below(10), 8);
    if (one_in(2)) mutate(&exif);
    append_number(to, 1 | exif.size << 8 | (exif.size ^ 0xFFFF) << 24, 5);
    append(to, view(&exif));
}

static void append_blocks(buffer *fields, const parts *seed) {
    static buffer block;
    for (size_t count = 1 + below(2); count--;) {
        size_t tag = one_in(8) ? 1 + below(255) : 1 + below(2);
        block.size = 0;
        if (tag == 2 && !one_in(4)) append_stored_exif(&block);
        else append(&block, view(one_in(2) ? &seed->icc_profile : &seed->exif));
        if (one_in(3)) mutate(&block);
        append_number(fields, tag, 1);
        append_varint(fields, block.size);
        append(fields, view(&block));
    }
    append_number(fields, 0, 1);
}

// The header of a small picture of any kind, now and then a thin one with two groups.
static void invent_fields(buffer *fields, const parts *with_metadata) {
    size_t flags = below(64) | (one_in(5) ? 64 : 0), channels = flags % 4 + 1, sides[2];
    for (int i = 0; i < 2; i++) sides[i] = 1 + below(one_in(40) ? 70 : one_in(3) ? 4 : 18);
    if (one_in(60)) {
        size_t longer = below(2);
        sides[longer] = GROUP - 2 + below(70);
        sides[!longer] = 1 + below(3);
    }
    append(fields, (perc_bytes){(const uint8_t *)"\x89PRC\x01", 5});
    append_number(fields, flags, 1);
    append_varint(fields, sides[0]);
    append_varint(fields, sides[1]);
    for (int steps = (flags & 16 ? 0 : 1 + (channels >= 3)) + (channels % 2 == 0 && !(flags & 32));
         steps--;) {
        append_number(fields, one_in(4) ? 32767 + below(2) : one_in(2) ? below(65536) : below(6000), 2);
        for (int i = 0; i < 5; i++) append_number(fields, below(256), 1);
    }
    if (flags & 64) append_blocks(fields, with_metadata);
}

static void make_file(const parts *seed, const parts *with_metadata) {
    static buffer payload;
    bool full_size = one_in(100);
    current.size = payload.size = 0;
    if (full_size) append(&current, view(&seed->fields));
    else invent_fields(&current, with_metadata);
    if (one_in(12)) mutate(&current);
    append(&payload, view(&seed->payload));
    if (!full_size && payload.size > SOME_PAYLOAD && !one_in(50)) payload.size = 1 + below(SOME_PAYLOAD);
    mutate(&payload);
    append_varint(&current, payload.size + (one_in(4) ? below((size_t)1 << below(31)) : 0));
    append_number(&current, crc32_of(view(&payload)), 4);
    append_number(&current, crc32_of(view(&current)), 4);
    append(&current, view(&payload));
    if (one_in(50)) mutate(&current);
}

// Each buffer is allocated at its exact size, so that the sanitiser sees a step past its end.
static bool decodes(void) {
    uint8_t *data = memcpy(malloc(current.size), current.bytes, current.size);
    perc_file file;
    bool sound = perc_open(&file, (perc_bytes){data, current.size}, MAX_PIXELS) == PERC_OK;
    if (sound) {
        void *workspace = malloc(perc_workspace_size(&file));
        perc_picture picture = perc_decode(&file, workspace);
        uint8_t *png = malloc(perc_png_size(&picture));
        perc_write_png(&picture, png);
        free(png);
        free(workspace);
    }
    free(data);
    return sound;
}

static void load_seed(const char *path, parts *seed) {
    FILE *in = fopen(path, "rb");
    perc_file file;
    current.size = in ? fread(current.bytes, 1, ROOM, in) : 0;
    perc_status status = perc_open(&file, view(&current), PERC_MOST_PIXELS);
    if (status != PERC_OK) fprintf(stderr, "%s: %s\n", path, perc_message(status)), exit(2);
    fclose(in);
    size_t header_size = (size_t)(file.payload.start - current.bytes), fields_size = header_size - 9;
    for (uint64_t length = file.full_size - header_size; length > 127; length >>= 7) fields_size--;
    append(&seed->fields, (perc_bytes){current.bytes, fields_size});
    append(&seed->payload, file.payload);
    append(&seed->icc_profile, file.icc_profile.deflated);
    append(&seed->exif, file.exif.deflated);
}

static void print_current(void) {
    fputs("The file, in hexadecimal: ", stderr);
    for (size_t i = 0; i < current.size; i++) fprintf(stderr, "%02x", current.bytes[i]);
    fputs("\n", stderr);
}

int main(int count, char **arguments) {
    static parts seeds[MOST_SEEDS];
    if (count < 4 || count - 3 > MOST_SEEDS) return fputs("usage: fuzz COUNT SEED FILE.perc...\n", stderr), 2;
    const parts *with_metadata = seeds;
    for (int i = 0; i < count - 3; i++) {
        load_seed(arguments[3 + i], &seeds[i]);
        if (seeds[i].icc_profile.size) with_metadata = &seeds[i];
    }
    __sanitizer_set_death_callback(print_current);
    dice = strtoull(arguments[2], NULL, 10);
    long files = atol(arguments[1]), pictures = 0;
    clock_t slowest = 0;
    for (long i = 0; i < files; i++) {
        make_file(&seeds[below((size_t)count - 3)], with_metadata);
        clock_t start = clock();
        pictures += decodes();
        clock_t spent = clock() - start;
        if (spent > slowest) slowest = spent;
    }
    printf("%ld files: %ld decoded and the rest were refused. The slowest took %.2f s.\n", files, pictures,
           (double)slowest / CLOCKS_PER_SEC);
    return 0;
}
