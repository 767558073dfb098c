"""Halve a plane as MATLAB's imresize does: bicubic, antialiased and with symmetric borders."""

import numpy as np

from percodec.runtime.jit import at, kernel

_TAPS = np.array([-3, -9, 29, 111, 111, 29, -9, -3]) / 256


@kernel
def _halve(padded: np.ndarray, row: np.ndarray, half: np.ndarray) -> None:
    for y in range(half.shape[0]):
        for x in range(row.size):
            total = 0.0
            for tap in range(8):
                total += _TAPS[tap] * padded[np.uint64(2 * y + tap), np.uint64(x)]
            row[x] = total
        for x in range(half.shape[1]):
            total = 0.0
            for tap in range(8):
                total += _TAPS[tap] * at(row, 2 * x + tap)
            half[y, x] = total


def halve(plane: np.ndarray) -> np.ndarray:
    """A float32 plane of half the size, rounded up. Samples are not rounded."""
    padded = np.pad(np.ascontiguousarray(plane, np.float32), (3, 4), "symmetric")
    half = np.empty([(side + 1) // 2 for side in plane.shape], np.float32)
    _halve(padded, np.empty(padded.shape[1]), half)
    return half
