// The trained weights, and tables that would need a C library. web/tables.py writes their definitions.
#pragma once

#include <stdint.h>

enum { HIDDEN = 16, TABLE_ROWS = 12344, ROLES = 3, BAND_CLASSES = 10, KINDS = 6, MOST_LOGIT = 640 };
enum { TAPS = 43, OCTAVE = 1024 };

extern const int8_t perc_table[TABLE_ROWS * HIDDEN];
extern const int16_t perc_heads[2 * ROLES * BAND_CLASSES * KINDS * HIDDEN];
extern const uint16_t perc_chances[2 * MOST_LOGIT + 1];
extern const float perc_powers[OCTAVE];  // 2^(i / 1024)
extern const uint32_t perc_crc_table[256];

extern const float perc_shapes1[TAPS * 16], perc_gates1[20 * 12], perc_corrections1[12 * 4];
extern const float perc_shapes2[TAPS * 32], perc_gates2[36 * 24], perc_corrections2[24 * 4];
extern const float perc_shapes3[TAPS * 32], perc_gates3[36 * 24], perc_corrections3[24 * 4];
