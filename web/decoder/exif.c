// The orientation, from the first directory of an EXIF block.
#include "metadata.h"

enum { ORIENTATION_TAG = 0x112, SHORT = 3, LONG = 4, ENTRY_SIZE = 12 };

// A field in the block's byte order, or 0 if it passes the end.
static uint32_t field(perc_bytes tiff, uint64_t offset, unsigned size) {
    if (offset + size > tiff.size) return 0;
    bool little_endian = tiff.start[0] == 'I' && tiff.start[1] == 'I';
    uint32_t value = 0;
    for (unsigned i = 0; i < size; i++)
        value = value << 8 | tiff.start[offset + (little_endian ? size - 1 - i : i)];
    return value;
}

static perc_bytes without_prefix(perc_bytes exif) {
    static const char prefix[] = "Exif\0";
    for (size_t i = 0; i < sizeof prefix; i++)
        if (i == exif.size || exif.start[i] != prefix[i]) return exif;
    return (perc_bytes){exif.start + sizeof prefix, exif.size - sizeof prefix};
}

int perc_orientation(perc_bytes exif) {
    perc_bytes tiff = without_prefix(exif);
    uint64_t directory = field(tiff, 4, 4), entry = directory + 2;
    for (uint32_t left = field(tiff, directory, 2); left && entry + ENTRY_SIZE <= tiff.size; left--) {
        uint32_t type = field(tiff, entry + 2, 2);
        if (field(tiff, entry, 2) == ORIENTATION_TAG && (type == SHORT || type == LONG)) {
            uint32_t orientation = field(tiff, entry + 8, type == SHORT ? 2 : 4);
            return orientation >= 1 && orientation <= 8 ? (int)orientation : 1;
        }
        entry += ENTRY_SIZE;
    }
    return 1;
}
