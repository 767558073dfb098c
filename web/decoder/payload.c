// Splits the payload into the groups' streams, and reads each.
#include "bytes.h"
#include "group.h"

// Moves each group's entry in `ends` on by the length of its pieces. With `streams`, it also copies them.
static void walk_layers(perc_bytes payload, int groups, size_t *ends, uint8_t *streams) {
    for (reader from = {.rest = payload}; from.rest.size;) {
        reader lengths = from;
        for (int i = 0; i < groups; i++) read_varint(&from);
        if (from.cut || from.malformed) return;
        for (int i = 0; i < groups; i++) {
            perc_bytes piece = read_bytes(&from, read_varint(&lengths));
            if (streams) __builtin_memcpy(streams + ends[i], piece.start, piece.size);
            ends[i] += piece.size;
        }
    }
}

// Leaves the streams one after another, and where each ends.
static void join_pieces(perc_bytes payload, int groups, payload_space space) {
    __builtin_memset(space.ends, 0, (size_t)groups * sizeof *space.ends);
    walk_layers(payload, groups, space.ends, NULL);
    size_t start = 0;
    for (int i = 0; i < groups; i++) {
        size_t length = space.ends[i];
        space.ends[i] = start;
        start += length;
    }
    walk_layers(payload, groups, space.ends, space.streams);
}

static void read_stream(const image *picture, payload_space space, int number, perc_bytes stream) {
    if (stream.size < 4) return;
    const perc_file *file = picture->file;
    int across = ceil_shift(file->width, GROUP_SHIFT), top = number / across * GROUP,
        left = number % across * GROUP;
    group *part = space.part;
    part->file = file;
    part->stream = start_stream(stream);
    part->area = (rectangle){top, left, min(file->height - top, GROUP), min(file->width - left, GROUP)};
    part->marks = space.marks;
    part->cells_across = ceil_shift(file->width, CELL_SHIFT);
    part->step_map = picture->step_maps[0] + (top >> CELL_SHIFT) * part->cells_across + (left >> CELL_SHIFT);
    perc_lay_out_marks(part, picture);
    perc_start_model(part);
    perc_read_group(part);
}

void perc_read_payload(const image *picture, payload_space space) {
    int groups = group_count(picture->file);
    if (groups == 1) {
        read_stream(picture, space, 0, picture->file->payload);
        return;
    }
    join_pieces(picture->file->payload, groups, space);
    for (int i = 0; i < groups; i++) {
        size_t start = i ? space.ends[i - 1] : 0;
        read_stream(picture, space, i, (perc_bytes){space.streams + start, space.ends[i] - start});
    }
}
