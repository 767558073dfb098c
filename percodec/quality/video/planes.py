"""What is done to every frame of a clip, on its samples as they are stored."""

import numpy as np

from percodec.runtime.jit import float32, int32, int64, kernel

_RUN = 1 << 15  # So many squares of 8-bit errors fit in 32 bits.


@kernel
def _squared_error(first: np.ndarray, second: np.ndarray, is_shallow: bool) -> int:
    total = int64(0)
    for start in range(0, first.size, _RUN):
        a, b = first[start : start + _RUN], second[start : start + _RUN]
        if is_shallow:
            part = int32(0)
            for i in range(a.size):
                gap = int32(int32(a[i]) - int32(b[i]))
                part = int32(part + int32(gap * gap))
            total += part
        else:
            for i in range(a.size):
                wide = int64(a[i]) - int64(b[i])
                total += wide * wide
    return total


def mean_squared_error(first: np.ndarray, second: np.ndarray) -> float:
    """Exactly, for two planes of one integer type."""
    return _squared_error(first.ravel(), second.ravel(), first.itemsize == 1) / first.size


@kernel
def _average_cells(plane: np.ndarray, sums: np.ndarray, out: np.ndarray) -> None:
    (height, width), side = plane.shape, out.shape[0]
    for down in range(side):
        top = down * height // side
        bottom = max((down + 1) * height // side, top + 1)
        for x in range(width):
            sums[x] = 0
        for y in range(top, bottom):
            row = plane[y]
            for x in range(width):
                sums[x] += float32(row[x])
        for across in range(side):
            left = across * width // side
            cell, total = sums[left : max((across + 1) * width // side, left + 1)], 0.0
            for x in range(cell.size):
                total += cell[x]
            out[down, across] = total / (cell.size * (bottom - top))


def thumbnail(plane: np.ndarray, side: int) -> np.ndarray:
    """The float32 means of a square grid of cells."""
    out = np.empty((side, side), np.float32)
    _average_cells(np.ascontiguousarray(plane), np.empty(plane.shape[1], np.float32), out)
    return out
