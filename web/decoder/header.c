// The header, and the checks that tell a whole file from a cut or damaged one.
#include "bytes.h"
#include "metadata.h"

enum { VERSION = 1, MOST_BLOCKS = 255, ICC_TAG = 1, EXIF_TAG = 2 };
enum { DEEP = 4, EXACT_COLOUR = 16, EXACT_ALPHA = 32, HAS_BLOCKS = 64, RESERVED = 128 };

static bool starts_with_magic(perc_bytes data) {
    static const uint8_t magic[] = {0x89, 'P', 'R', 'C'};
    for (size_t i = 0; i < sizeof magic && i < data.size; i++)
        if (data.start[i] != magic[i]) return false;
    return true;
}

static perc_steps read_steps(reader *from, bool exact) {
    perc_steps steps = {.exact = exact};
    if (exact) return steps;
    steps.base = (int16_t)read_little_endian(from, 2);
    for (int i = 0; i < 5; i++) steps.offsets[i] = (int8_t)read_little_endian(from, 1);
    return steps;
}

static void read_all_steps(reader *from, uint32_t flags, perc_file *file) {
    file->steps[0] = read_steps(from, flags & EXACT_COLOUR);
    if (file->channels >= 3) file->steps[1] = file->steps[2] = read_steps(from, flags & EXACT_COLOUR);
    if (file->channels % 2 == 0) file->steps[file->channels - 1] = read_steps(from, flags & EXACT_ALPHA);
}

static void read_blocks(reader *from, perc_file *file) {
    for (int count = 0; count <= MOST_BLOCKS; count++) {
        uint32_t tag = read_little_endian(from, 1);
        if (tag == 0) return;
        perc_bytes deflated = read_bytes(from, read_varint(from));
        if (tag == ICC_TAG) file->icc_profile.deflated = deflated;
        if (tag == EXIF_TAG) file->exif.deflated = deflated;
    }
    from->malformed = true;
}

static bool measure(perc_block *block) {
    return !block->deflated.start || perc_inflate(block->deflated, NULL, &block->size);
}

perc_status perc_open(perc_file *file, perc_bytes data, uint64_t max_pixels) {
    *file = (perc_file){0};
    if (data.size == 0) return PERC_EMPTY;
    if (!starts_with_magic(data)) return PERC_NOT_PERC;
    reader from = {.rest = data};
    read_bytes(&from, 4);
    uint32_t version = read_little_endian(&from, 1), flags = read_little_endian(&from, 1);
    if (version > VERSION) return PERC_LATER_VERSION;
    uint64_t width = read_varint(&from), height = read_varint(&from);
    file->channels = (int)(flags & 3) + 1;
    file->depth = flags & DEEP ? 16 : 8;
    read_all_steps(&from, flags, file);
    if (flags & HAS_BLOCKS) read_blocks(&from, file);
    uint64_t payload_size = read_varint(&from);
    uint32_t payload_crc = read_little_endian(&from, 4);
    perc_bytes summed = {data.start, data.size - from.rest.size};
    uint32_t header_crc = read_little_endian(&from, 4);

    if (from.malformed) return PERC_DAMAGED_HEADER;
    if (from.cut) return PERC_CUT_HEADER;
    if (header_crc != crc32_of(summed) || !version || !width || !height || flags & RESERVED)
        return PERC_DAMAGED_HEADER;
    if (width > (max_pixels < PERC_MOST_PIXELS ? max_pixels : PERC_MOST_PIXELS) / height)
        return PERC_TOO_MANY_PIXELS;
    if (!measure(&file->icc_profile) || !measure(&file->exif)) return PERC_DAMAGED_METADATA;

    file->width = (int)width;
    file->height = (int)height;
    file->full_size = data.size - from.rest.size + payload_size;
    file->payload = read_bytes(&from, payload_size);
    file->complete = !from.cut;
    return file->complete && payload_crc != crc32_of(file->payload) ? PERC_DAMAGED_PAYLOAD : PERC_OK;
}

const char *perc_message(perc_status status) {
    static const char *const messages[] = {
        [PERC_OK] = "The file is sound.",
        [PERC_EMPTY] = "The file is empty.",
        [PERC_NOT_PERC] = "This is not a .perc file: it does not start with the format's signature.",
        [PERC_LATER_VERSION] = "The file has a later format version than 1, which this decoder reads.",
        [PERC_CUT_HEADER] = "The file ends inside its header, so nothing can be decoded.",
        [PERC_DAMAGED_HEADER] = "The file's header is damaged, so nothing can be decoded.",
        [PERC_DAMAGED_METADATA] = "The file's ICC profile or EXIF block is damaged, or over 16 MiB.",
        [PERC_DAMAGED_PAYLOAD] = "The file is damaged: its data fails the checksum.",
        [PERC_TOO_MANY_PIXELS] = "The image has more pixels than the limit.",
        [PERC_NO_MEMORY] = "There is not enough memory for this image.",
    };
    return messages[status];
}
