"""Carry a map of SSIM windows to the cells that can improve them."""

import numpy as np

from percodec.codec.geometry import CELL, CELL_LEVEL, shrink
from percodec.quality.full_reference.ssim import WINDOW
from percodec.runtime.jit import at, inline, summing_kernel


@inline
def _windows(cell: int, count: int, reach: int) -> tuple[int, int]:
    """The windows whose centres lie within `reach` of a cell. A cell at the border gets the nearest."""
    first = CELL * cell - WINDOW // 2 - reach
    return min(max(first, 0), count - 1), min(max(first + CELL + 2 * reach, 1), count)


@summing_kernel
def _lowest(local: np.ndarray, reach: int, line: np.ndarray, cells: np.ndarray) -> None:
    for y in range(cells.shape[0]):
        line[:] = np.inf
        top, bottom = _windows(y, local.shape[0], reach)
        for down in range(top, bottom):
            row = local[down]
            for x in range(line.size):
                line[x] = min(line[x], row[x])
        for x in range(cells.shape[1]):
            left, right = _windows(x, line.size, reach)
            worst = line[left]
            for along in range(left + 1, right):
                worst = min(worst, at(line, along))
            cells[y, x] = worst


def lowest_in_cells(local: np.ndarray, reach: int) -> np.ndarray:
    """The worst window that each cell answers for."""
    cells = np.empty([shrink(length + WINDOW - 1, CELL_LEVEL) for length in local.shape], np.float32)
    _lowest(local, reach, np.empty(local.shape[1], np.float32), cells)
    return cells
