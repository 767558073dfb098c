// Arithmetic that gives the same bits on every processor, with no C library.
#pragma once

#include <stdint.h>

#if defined(__FAST_MATH__) || __FLT_EVAL_METHOD__ == 1 || __FLT_EVAL_METHOD__ == 2
#error "Every operation must round to binary32: drop -ffast-math, and use SSE on 32-bit x86."
#elif defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif !defined(__STRICT_ANSI__)
#error "Build with -std=c11, or GCC may fuse multiplications with additions."
#endif

#define INLINE static inline __attribute__((always_inline))
// A browser optimises a function between calls, so a long loop calls its work and does not hold it.
#define CALLED static __attribute__((noinline))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

INLINE int min(int a, int b) { return a < b ? a : b; }
INLINE int max(int a, int b) { return a > b ? a : b; }
INLINE int clamp(int value, int least, int most) { return min(max(value, least), most); }

// n / 2^shift, rounded up.
INLINE int ceil_shift(int n, int shift) { return (n + (1 << shift) - 1) >> shift; }
