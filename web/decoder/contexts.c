// The features of each kind of decision, and where they lie in a group's marks and in the table.
#include "group.h"

enum { OWN, COUSIN_1, COUSIN_2, CHANNEL_1, CHANNEL_2, PARENT, CHILDREN };

typedef struct {
    int8_t source, layer, down, along;
} feature;

// clang-format off
#define C(source, down, along) {source, COEFFICIENTS, down, along}
#define S(source, down, along) {source, SETS, down, along}
#define SIDES(OF, source) OF(source, -1, 0), OF(source, 0, -1), OF(source, 0, 1), OF(source, 1, 0)
#define CROSS(source) C(source, 0, 0), SIDES(C, source)
#define RING SIDES(C, OWN), C(OWN, -1, -1), C(OWN, -1, 1), C(OWN, 1, -1), C(OWN, 1, 1)
#define KIN(OF) OF(COUSIN_1, 0, 0), OF(COUSIN_2, 0, 0), OF(CHANNEL_1, 0, 0), OF(CHANNEL_2, 0, 0)

static const feature test[] = {
    RING, C(OWN, -2, 0), C(OWN, 0, -2), C(OWN, 2, 0), C(OWN, -2, -1), C(OWN, -2, 1),
    KIN(C), CROSS(PARENT), S(PARENT, 0, 0),
};
static const feature sign[] = {
    RING, C(OWN, -2, 0),
    C(COUSIN_1, 0, 0), C(COUSIN_1, 1, 0), C(COUSIN_2, 0, 0), C(COUSIN_2, -1, 0), C(COUSIN_2, 0, 1),
    C(CHANNEL_1, 0, 0), C(CHANNEL_2, 0, 0), CROSS(PARENT),
};
static const feature refine[] = {CROSS(OWN), KIN(C)};
static const feature descendants[] = {
    CROSS(OWN), SIDES(S, OWN), S(OWN, -1, -1), S(OWN, -2, 0), KIN(S),
    C(CHILDREN, -1, 0), C(CHILDREN, -1, 1), C(CHILDREN, 0, -1), C(CHILDREN, 1, -1),
};
static const feature rest[] = {
    S(OWN, -1, 0), S(OWN, 0, -1), S(OWN, -1, -1), S(OWN, -1, 1), S(OWN, -2, 0), KIN(S),
    C(CHILDREN, 0, 0), C(CHILDREN, 0, 1), C(CHILDREN, 1, 0), C(CHILDREN, 1, 1),
    S(CHILDREN, -1, 0), S(CHILDREN, -1, 1), S(CHILDREN, 0, -1),
};

static const struct {
    const feature *features;
    int count;
} kinds[STEP] = {
    {test, COUNT(test)}, {sign, COUNT(sign)}, {refine, COUNT(refine)},
    {descendants, COUNT(descendants)}, {rest, COUNT(rest)},
};
// clang-format on

static bool in_other_channel(int source) { return source == CHANNEL_1 || source == CHANNEL_2; }
static int section_rows(int source) {
    return MARKS * (source == PARENT ? 4 : in_other_channel(source) ? ROLES : 1);
}

static int net_rows(int kind) {
    if (kind == STEP) return FEATURE_ROW + STEP_FEATURES * MARKS;
    int rows = FEATURE_ROW;
    for (int i = 0; i < kinds[kind].count; i++) rows += section_rows(kinds[kind].features[i].source);
    return rows;
}

int perc_net_row(int net) {
    int row = 0;
    for (int before = 0; before < net; before++) row += net_rows(before / 2 % KINDS);
    return row;
}

// The band that a source lies in, if there is one.
static const band *source_band(const group *part, int channel, int index, int source) {
    const band *own = &part->bands[channel][index];
    switch (source) {
        case COUSIN_1:
        case COUSIN_2:
            return index
                       ? own - own->orientation + 1 + other_of_three(own->orientation - 1, source - COUSIN_1)
                       : NULL;
        case CHANNEL_1:
        case CHANNEL_2:
            if (!is_colour(part->file, channel)) return NULL;
            return &part->bands[other_of_three(channel, source - CHANNEL_1)][index];
        case PARENT: return index > 3 ? own - 3 : NULL;
        case CHILDREN: return index <= LAST_BAND_WITH_SETS ? own + 3 : NULL;
        default: return own;
    }
}

static void take_aim(group *part, int channel, int index, int kind, int net) {
    band *own = &part->bands[channel][index];
    int role = role_of(part->file, channel), row = net + FEATURE_ROW;
    int band_class = index ? 3 * (min(own->level, 3) - 1) + own->orientation : 0;
    aim *at = &own->aims[kind];
    at->net = net;
    at->band_row = net + 7 * role + (index ? own->level : 0);
    at->weights = &part->heads[channel][band_class][kind];
    at->count = kinds[kind].count;
    for (int i = 0; i < at->count; i++) {
        feature each = kinds[kind].features[i];
        const band *source = source_band(part, channel, index, each.source);
        int y = own->orientation == LH ? each.along : each.down, x = each.down + each.along - y;
        at->probes[i].mark = source ? source->origins[each.layer] + y * source->stride + x : part->nowhere;
        at->probes[i].row = row + (in_other_channel(each.source) ? MARKS * role : 0);
        row += section_rows(each.source);
        if (each.source < PARENT) at->near = i + 1;
    }
}

static void copy_heads(group *part, int channel, int wavelet) {
    const int16_t *trained =
        perc_heads + (wavelet * ROLES + role_of(part->file, channel)) * BAND_CLASSES * KINDS * HIDDEN;
    for (int band_class = 0; band_class < BAND_CLASSES; band_class++)
        for (int kind = 0; kind < KINDS; kind++)
            for (int i = 0; i < HIDDEN / 4; i++, trained += 4)
                part->heads[channel][band_class][kind].quarters[i] =
                    16 * (i32x4){trained[0], trained[1], trained[2], trained[3]};
}

void perc_start_model(group *part) {
    for (int channel = 0; channel < part->file->channels; channel++) {
        int wavelet = part->file->steps[channel].exact, net = perc_net_row(2 * KINDS * wavelet);
        copy_heads(part, channel, wavelet);
        for (int kind = 0; kind < STEP; kind++) {
            int rows = net_rows(kind);
            for (int index = 0; index < BANDS; index++) {
                bool diagonal = orientation_of(index) == LL || orientation_of(index) == HH;
                take_aim(part, channel, index, kind, net + diagonal * rows);
            }
            net += 2 * rows;
        }
    }
}
