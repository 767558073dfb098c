// The network that gives each decision its chance, and learns from the outcome.
#pragma once

#include "group.h"

typedef int8_t i8x8 __attribute__((vector_size(8), aligned(1), may_alias));
typedef int16_t i16x8 __attribute__((vector_size(16)));
typedef int16_t i16x4 __attribute__((vector_size(8)));
typedef uint32_t u32x4 __attribute__((vector_size(16)));  // For the arithmetic that may wrap.

typedef struct {
    i16x8 halves[2];
} row_sum;

INLINE void add_row(row_sum *sum, int row) {
    const i8x8 *entries = (const i8x8 *)(perc_table + row * HIDDEN);
    sum->halves[0] += __builtin_convertvector(entries[0], i16x8);
    sum->halves[1] += __builtin_convertvector(entries[1], i16x8);
}

INLINE void activate(i16x8 sum, u32x4 hidden[2]) {
    sum &= ~(sum >> 15);
    i16x8 excess = sum - 511;
    sum -= excess & ~(excess >> 15);
    hidden[0] = __builtin_convertvector((i16x4)__builtin_shufflevector(sum, sum, 0, 1, 2, 3), u32x4);
    hidden[1] = __builtin_convertvector((i16x4)__builtin_shufflevector(sum, sum, 4, 5, 6, 7), u32x4);
}

INLINE int read_decision(range_decoder *stream, row_sum sum, head *weights) {
    u32x4 hidden[4], dot = {0};
    activate(sum.halves[0], hidden);
    activate(sum.halves[1], hidden + 2);
    for (int i = 0; i < 4; i++) dot += hidden[i] * (u32x4)(weights->quarters[i] >> 4);
    int logit = clamp((int32_t)(dot[0] + dot[1] + dot[2] + dot[3]) >> 11, -MOST_LOGIT, MOST_LOGIT);
    uint32_t chance = perc_chances[logit + MOST_LOGIT];
    int bit = read_bit(stream, chance);
    uint32_t error = 65536 * (uint32_t)bit - chance;
    for (int i = 0; i < 4; i++) {
        i32x4 change = (i32x4)(hidden[i] * error + 8192) >> 14;
        weights->quarters[i] = (i32x4)((u32x4)weights->quarters[i] + (u32x4)change);
    }
    return bit;
}
