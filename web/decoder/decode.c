// Shares out the workspace, and runs the stages in order.
#include "group.h"
#include "metadata.h"

// The sanitiser sees the workspace as one allocation, unless it is told of gaps between the parts.
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { GAP = 256 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size)
enum { GAP = 0 };
#endif

enum { RESTORED_LEVELS = 3 };

typedef struct {
    uint8_t *start;  // With none, the parts are only measured.
    uint64_t used;
    image picture;
    payload_space payload;
    uint8_t *samples, *icc_profile, *exif;
} workspace;

static void *take(workspace *space, uint64_t size) {
    uint64_t offset = space->used, room = (size + GAP + 15) / 16 * 16;
    space->used += room;
    if (!space->start) return NULL;
    ASAN_POISON_MEMORY_REGION(space->start + offset + size, room - size);
    return space->start + offset;
}

static void *take_cleared(workspace *space, uint64_t size) {
    void *part = take(space, size);
    return part ? __builtin_memset(part, 0, (size_t)size) : NULL;
}

static uint64_t area(const perc_file *file, int level) {
    return (uint64_t)ceil_shift(file->height, level) * (uint64_t)ceil_shift(file->width, level);
}

static uint64_t samples_size(const perc_file *file) {
    return area(file, 0) * (uint64_t)(file->channels * file->depth / 8);
}

static workspace share_out(const perc_file *file, void *start) {
    workspace space = {.start = start, .picture.file = file};
    for (int channel = 0; channel < file->channels; channel++)
        space.picture.planes[channel] = take_cleared(&space, area(file, 0) * sizeof(float));
    for (int i = 0; i < COUNT(space.picture.step_maps); i++)
        space.picture.step_maps[i] = take_cleared(&space, area(file, CELL_SHIFT + i));
    // The samples are made last, when the scratch plane is free.
    uint64_t scratch_size = area(file, 0) * sizeof(float);
    space.samples = take(&space, scratch_size > samples_size(file) ? scratch_size : samples_size(file));
    space.picture.scratch = (void *)space.samples;
    space.payload.part = take(&space, sizeof(group));
    space.payload.marks =
        take(&space, perc_marks_size(min(file->height, GROUP), min(file->width, GROUP), file->channels));
    space.payload.streams = take(&space, group_count(file) > 1 ? file->payload.size : 0);
    space.payload.ends = take(&space, (uint64_t)group_count(file) * sizeof(size_t));
    space.icc_profile = take(&space, file->icc_profile.size);
    space.exif = take(&space, file->exif.size);
    return space;
}

uint64_t perc_workspace_size(const perc_file *file) { return share_out(file, NULL).used; }

static void reconstruct(const image *picture, int channel) {
    bool restored = channel == 0 && !picture->file->steps[0].exact;
    perc_make_values(picture, channel);
    for (int level = LEVELS; level >= 1; level--) {
        if (restored && level <= RESTORED_LEVELS) perc_restore(picture, level);
        perc_merge(picture, channel, level);
    }
}

static perc_bytes inflated(perc_block block, uint8_t *out) {
    if (block.size) perc_inflate(block.deflated, out, &block.size);
    return (perc_bytes){out, block.size};
}

perc_picture perc_decode(const perc_file *file, void *memory) {
    workspace space = share_out(file, memory);
    perc_read_payload(&space.picture, space.payload);
    perc_halve_step_maps(&space.picture);
    for (int channel = 0; channel < file->channels; channel++) reconstruct(&space.picture, channel);
    perc_make_samples(&space.picture, space.samples);
    perc_bytes exif = inflated(file->exif, space.exif);
    return (perc_picture){
        .width = file->width,
        .height = file->height,
        .channels = file->channels,
        .depth = file->depth,
        .orientation = perc_orientation(exif),
        .samples = {space.samples, (size_t)samples_size(file)},
        .icc_profile = inflated(file->icc_profile, space.icc_profile),
        .exif = exif,
    };
}
