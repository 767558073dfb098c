"""Score a draft's SSIM windows, and carry the scores to the cells that can improve them."""

import numpy as np

from percodec.codec.draft import Draft
from percodec.codec.geometry import CELL, CELL_LEVEL, shrink
from percodec.media.arrays import has_alpha
from percodec.quality.full_reference.ssim import WINDOW
from percodec.quality.registry import local_map
from percodec.runtime.jit import at, inline, summing_kernel
from percodec.runtime.threads import STRIP_PIXELS, thread_map

_REACH = 1  # A cell answers for the windows whose centres lie in it or this near.


@inline
def _windows(cell: int, count: int) -> tuple[int, int]:
    """The range of windows that a cell answers for. A cell at the border gets the nearest."""
    first = CELL * cell - WINDOW // 2 - _REACH
    return min(max(first, 0), count - 1), min(max(first + CELL + 2 * _REACH, 1), count)


@summing_kernel
def _lower(local: np.ndarray, first_cell: int, line: np.ndarray, cells: np.ndarray) -> None:
    for y in range(cells.shape[0]):
        line[:] = 1
        top, bottom = _windows(first_cell + y, local.shape[0])
        for down in range(top, bottom):
            row = local[down]
            for x in range(line.size):
                line[x] = min(line[x], row[x])
        for x in range(cells.shape[1]):
            left, right = _windows(x, line.size)
            worst = cells[y, x]
            for along in range(left, right):
                worst = min(worst, at(line, along))
            cells[y, x] = worst


def worst_windows(reference: np.ndarray, draft: Draft) -> np.ndarray:
    """The lowest SSIM that each cell answers for. Strips keep the map of a large image out of memory.

    With alpha, that is the lowest over black, over white and with alpha ignored.
    """
    (height, width), pixels_of = reference.shape[:2], draft.rows()
    cells = np.ones((shrink(height, CELL_LEVEL), shrink(width, CELL_LEVEL)), np.float32)
    count = max(STRIP_PIXELS // width // CELL - 3, 8)

    def strip(first: int) -> None:
        above = min(first, 2)  # Rows of cells that lend their pixels to the windows.
        rows = slice(CELL * (first - above), CELL * (first + count + 1))
        pixels = pixels_of(rows)
        for channels in (slice(None), slice(-1))[: 1 + has_alpha(pixels)]:
            local = local_map("ssim", pixels[..., channels], reference[rows, :, channels])
            _lower(local, above, np.empty(local.shape[1], np.float32), cells[first : first + count])

    thread_map(strip, range(0, len(cells), count))
    return cells
