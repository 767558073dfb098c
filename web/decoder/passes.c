// Reads a group's stream: the step map, then the three passes of each bitplane.
#include "model.h"

enum { MOST_PLANES = 28, TESTING = 0, VISITING, REFINING };

// A coefficient or set, in the bitplane that is being read.
typedef struct {
    band *in;
    int y, x, plane;
} place;

INLINE int band_plane(place at) { return at.plane - at.in->shift; }
INLINE int index_of(place at) { return at.y * at.in->stride + at.x; }
INLINE uint8_t *mark_of(group *part, place at, int layer) {
    return part->marks + at.in->origins[layer] + index_of(at);
}
INLINE tally *tally_of(group *part, place at) { return at.in->tallies + offset_of(part->file, at.y, at.x); }
INLINE bool has_parent(place at) { return at.in->level < LEVELS; }
INLINE place parent_of(place at) { return (place){at.in - 3, at.y >> 1, at.x >> 1, at.plane}; }

INLINE place child_of(place at, int child) {
    return (place){at.in + 3, 2 * at.y + (child >> 1), 2 * at.x + (child & 1), at.plane};
}

INLINE int phase_of(place at) {
    return at.in->orientation == LH ? 2 * (at.x & 1) + (at.y & 1) : 2 * (at.y & 1) + (at.x & 1);
}

INLINE int stage_of(const group *part, place at) {
    int y = at.y << at.in->level >> CELL_SHIFT, x = at.x << at.in->level >> CELL_SHIFT;
    int fineness = at.in->channel == 0 ? min(part->step_map[y * part->cells_across + x], 7) : 0;
    return 8 * clamp(band_plane(at), 0, 3) + fineness;
}

INLINE int decide(group *part, place at, int kind, int hint) {
    const aim *looks = &at.in->aims[kind];
    bool at_children = kind == DESCENDANTS || kind == REST;
    const uint8_t *near = part->marks + index_of(at);
    const uint8_t *far = part->marks + (at_children      ? index_of(child_of(at, 0))
                                        : has_parent(at) ? index_of(parent_of(at))
                                                         : 0);
    int far_row = at_children ? 0 : MARKS * phase_of(at);
    row_sum sum = {0};
    add_row(&sum, looks->band_row);
    add_row(&sum, looks->net + STAGE_ROW + stage_of(part, at));
    add_row(&sum, looks->net + HINT_ROW + hint);
    const probe *each = looks->probes;
    for (; each < looks->probes + looks->near; each++) add_row(&sum, each->row + near[each->mark]);
    for (; each < looks->probes + looks->count; each++) add_row(&sum, each->row + far_row + far[each->mark]);
    return read_decision(&part->stream, sum, looks->weights);
}

INLINE int sign_of(uint8_t mark) { return (mark >= SIGNIFICANT) * (1 - 2 * (mark & 1)); }

// What another channel's sign says of this one's, by how well the two agree nearby.
static int vote(group *part, place at, int which) {
    if (!is_colour(part->file, at.in->channel)) return 3;
    int other = other_of_three(at.in->channel, which);
    int apart =
        part->bands[other][0].origins[COEFFICIENTS] - part->bands[at.in->channel][0].origins[COEFFICIENTS];
    const uint8_t *own = mark_of(part, at, COEFFICIENTS);
    if (own[apart] < SIGNIFICANT) return 3;
    int agreement = 0;
    for (int down = -1; down <= 1; down++)
        for (int along = -1; along <= 1; along++) {
            const uint8_t *neighbour = own + down * at.in->stride + along;
            agreement += sign_of(neighbour[0]) * sign_of(neighbour[apart]);
        }
    if (has_parent(at)) {
        const uint8_t *parent = mark_of(part, parent_of(at), COEFFICIENTS);
        agreement += sign_of(parent[0]) * sign_of(parent[apart]);
    }
    return 3 + clamp(agreement, -3, 3) * sign_of(own[apart]);
}

// Whether the coefficient became significant.
CALLED bool test(group *part, place at, int history) {
    if (band_plane(at) < 0 || !decide(part, at, TEST, 4 * history + phase_of(at))) {
        *mark_of(part, at, COEFFICIENTS) = TESTED;
        return false;
    }
    int negative = decide(part, at, SIGN, 7 * vote(part, at, 0) + vote(part, at, 1));
    if (part->stream.stopped) return false;
    *mark_of(part, at, COEFFICIENTS) = (uint8_t)(SIGNIFICANT + negative);
    *tally_of(part, at) = (negative ? NEGATIVE : 0) | 3u << band_plane(at);
    return true;
}

CALLED void refine(group *part, place at) {
    tally *known = tally_of(part, at), weight = 1u << band_plane(at);
    int bit = decide(part, at, REFINE, min((int)((*known & ~NEGATIVE) >> (band_plane(at) + 2)), 15));
    if (!part->stream.stopped) *known += bit ? weight : -weight;
}

// What the sets before this one say, if their parent has only just been split.
INLINE int sibling_history(group *part, place at) {
    int parent = has_parent(at) ? *mark_of(part, parent_of(at), SETS) : 0;
    if (parent != SPLIT && parent != SPLIT + 1) return 0;
    int turn = 2 * (at.y & 1) + (at.x & 1);
    bool found = false;
    for (int earlier = 0; earlier < turn; earlier++)
        found |= *mark_of(part, child_of(parent_of(at), earlier), SETS) > TESTED;
    return 1 + turn + 4 * found;
}

// The number of children that became significant.
INLINE int test_children(group *part, place at) {
    int found = 0;
    at.in[3].listed[COEFFICIENTS] = true;
    for (int turn = 0; turn < 4; turn++) {
        place child = child_of(at, turn);
        int history = found ? 5 + turn : turn == 3 && child.in->level == 1 ? 12 : 1 + turn;
        if (*mark_of(part, child, COEFFICIENTS)) found += test(part, child, history);
    }
    return found;
}

INLINE void list_children(group *part, place at) {
    at.in[3].listed[SETS] = true;
    for (int turn = 0; turn < 4; turn++) {
        uint8_t *mark = mark_of(part, child_of(at, turn), SETS);
        if (*mark == UNLISTED) *mark = WAITING;
    }
}

CALLED void visit(group *part, place at) {
    uint8_t *mark = mark_of(part, at, SETS);
    int history = 0;
    if (*mark == WAITING) {
        if (!decide(part, at, DESCENDANTS, 4 * sibling_history(part, at) + phase_of(at))) {
            *mark = TESTED;
            return;
        }
        history = 1 + test_children(part, at);
    }
    bool has_rest = at.in->level > 2, split = !has_rest || decide(part, at, REST, history);
    if (has_rest && split) list_children(part, at);
    *mark = (uint8_t)(split ? SPLIT + !history : REST_TESTED + !!history);
}

// Bit 4 of each byte says whether that mark is at least `least`. No mark passes 15, so nothing carries.
INLINE uint64_t at_least(uint64_t marks, uint64_t least) {
    const uint64_t ones = 0x0101010101010101;
    return (marks + (16 - least) * ones) & 16 * ones;
}

INLINE uint64_t equal_to(uint64_t marks, uint64_t mark) {
    return at_least(marks, mark) ^ at_least(marks, mark + 1);
}

// Which of the eight marks from `start` a pass must handle. Handling one changes none of the others.
INLINE uint64_t due_among(const uint8_t *start, int pass) {
    uint64_t marks;
    __builtin_memcpy(&marks, start, sizeof marks);
    if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) marks = __builtin_bswap64(marks);
    if (pass == REFINING) return at_least(marks, REFINABLE);
    return equal_to(marks, WAITING) | (pass == VISITING ? equal_to(marks, REST_WAITING) : 0);
}

INLINE void pass_over_band(group *part, band *own, int plane, int pass) {
    int layer = pass == VISITING ? SETS : COEFFICIENTS;
    if (!own->listed[layer] || (layer == COEFFICIENTS && plane < own->shift)) return;
    for (int y = 0; y < own->rows && !part->stream.stopped; y++) {
        const uint8_t *row = part->marks + own->origins[layer] + y * own->stride;
        for (int x = 0; x + 8 <= own->stride; x += 8)
            for (uint64_t due = due_among(row + x, pass); due; due &= due - 1) {
                place at = {own, y, x + __builtin_ctzll(due) / 8, plane};
                if (pass == TESTING) test(part, at, 0);
                if (pass == VISITING) visit(part, at);
                if (pass == REFINING) refine(part, at);
            }
    }
}

INLINE void run_pass(group *part, const int *planes, int plane, int pass) {
    for (int channel = 0; channel < part->file->channels; channel++)
        for (int index = 0; index < BANDS && planes[channel] > plane; index++)
            pass_over_band(part, &part->bands[channel][index], plane, pass);
}

static int decide_step(group *part, int net, int y, int x, int count, int recent) {
    static const int8_t neighbours[STEP_FEATURES][2] = {
        {0, -1}, {-1, 0}, {-1, -1}, {-1, 1}, {0, -2}, {-2, 0}, {-2, 1}, {-1, 2},
    };
    row_sum sum = {0};
    add_row(&sum, net);
    add_row(&sum, net + STAGE_ROW + count);
    add_row(&sum, net + HINT_ROW + (recent >> 6));
    for (int i = 0; i < STEP_FEATURES; i++) {
        int row = y + neighbours[i][0], column = x + neighbours[i][1];
        bool inside = row >= 0 && column >= 0 && column < ceil_shift(part->area.width, CELL_SHIFT);
        int mark = inside ? 7 + clamp(part->step_map[row * part->cells_across + column] - count, -6, 8) : 0;
        add_row(&sum, net + FEATURE_ROW + MARKS * i + mark);
    }
    return read_decision(&part->stream, sum, &part->heads[0][0][STEP]);
}

static void read_step_map(group *part) {
    int net = perc_net_row(2 * STEP), recent = 0;
    for (int y = 0; y < ceil_shift(part->area.height, CELL_SHIFT) && !part->stream.stopped; y++)
        for (int x = 0; x < ceil_shift(part->area.width, CELL_SHIFT); x++) {
            int count = 0;
            while (count < MOST_STEP && decide_step(part, net, y, x, count, recent)) count++;
            part->step_map[y * part->cells_across + x] = (uint8_t)count;
            recent += (1023 * min(count, 1) - recent) >> 5;
        }
}

void perc_read_group(group *part) {
    int planes[4];
    if (read_raw_bits(&part->stream, 1)) read_step_map(part);
    for (int channel = 0; channel < part->file->channels; channel++)
        planes[channel] = min(read_raw_bits(&part->stream, 5), MOST_PLANES);
    for (int plane = MOST_PLANES - 1; plane >= 0 && !part->stream.stopped; plane--) {
        for (int channel = 0; channel < part->file->channels; channel++)
            if (planes[channel] > plane + 1) perc_age(part, channel);
        run_pass(part, planes, plane, TESTING);
        run_pass(part, planes, plane, VISITING);
        run_pass(part, planes, plane, REFINING);
    }
}
