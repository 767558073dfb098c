"""Give each pixel whichever of several steps best matches the window around it."""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.runtime.jit import at, float32, kernel, put, subroutine
from percodec.transforms.sampling import Scratch, check_fit, row_scratch, sample_row

_REACH = 2  # Of the window.
_SIDE = 2 * _REACH + 1
_SHADING = 0.6  # The share of the local mean that a match ignores, since the light may have changed.


def unshaded(plane: np.ndarray, side: int) -> np.ndarray:
    """A float32 plane, less most of its mean over squares of this side."""
    return cv2.scaleAdd(cv2.blur(plane, (side, side)), -_SHADING, plane)


@subroutine
def _sum_errors(first: np.ndarray, row: np.ndarray, sums: np.ndarray) -> None:
    """`row` holds the samples to compare, with room at each end for the window."""
    width = first.size
    for x in range(width):
        put(row, _REACH + x, abs(at(row, _REACH + x) - first[x]))
    for x in range(_REACH):
        row[x], row[_REACH + width + x] = row[_REACH], row[_REACH + width - 1]
    for x in range(width):
        total = float32(0)
        for tap in range(_SIDE):
            total += at(row, x + tap)
        sums[x] = total


@subroutine
def _keep_better(offer: np.ndarray, errors: np.ndarray, least: np.ndarray, kept: np.ndarray) -> None:
    for x in range(least.size):
        new, old = offer[x], kept[x]
        kept[x] = new if errors[x] < least[x] else old


@subroutine
def _window_errors(sums: np.ndarray, y: int, out: np.ndarray) -> None:
    for x in range(out.size):
        out[x] = 0
    for tap in range(y - _REACH, y + _REACH + 1):
        row = sums[min(max(tap, 0), len(sums) - 1)]
        for x in range(out.size):
            out[x] += row[x]


@kernel
def _offer(
    planes: tuple[np.ndarray, np.ndarray],
    offer: np.ndarray,
    corner: tuple[int, int],
    scratch: tuple[Scratch, np.ndarray, np.ndarray],
    least: np.ndarray,
    field: np.ndarray,
) -> None:
    """Try the part of a larger field that starts at `corner`."""
    (first, second), (top, left), (sampling, row, sums), (height, width) = (
        planes,
        corner,
        scratch,
        least.shape,
    )
    for y in range(height):
        sample_row(second, offer[0, top + y, left:], offer[1, top + y, left:], y, sampling, row[_REACH:])
        _sum_errors(first[y], row, sums[y])
    for y in range(height):
        errors, lowest = row[:width], least[y]
        _window_errors(sums, y, errors)
        for part in range(2):
            _keep_better(offer[part, top + y, left:], errors, lowest, field[part, y])
        for x in range(width):
            lowest[x] = min(lowest[x], errors[x])


def best_steps(
    first: np.ndarray, second: np.ndarray, offers: Sequence[np.ndarray], leaps: Sequence[int]
) -> np.ndarray:
    """Choose among fields from `first` to `second`, and then among the steps at each distance in `leaps`.

    Smoothing smears a thing's motion over its outline. Further in or out, it is right.
    """
    planes, width = (unshaded(first, 7), unshaded(second, 7)), first.shape[1]
    field, least = np.zeros((2, *first.shape), np.float32), np.full(first.shape, np.inf, np.float32)
    scratch = row_scratch(width), np.zeros(width + 2 * _REACH, np.float32), np.empty_like(least)
    check_fit(second, field)
    for offer in offers:
        check_fit(first, offer)
        _offer(planes, np.ascontiguousarray(offer, np.float32), (0, 0), scratch, least, field)
    for leap in leaps:
        framed = np.array(
            [cv2.copyMakeBorder(part, leap, leap, leap, leap, cv2.BORDER_REPLICATE) for part in field]
        )
        for corner in (0, leap), (2 * leap, leap), (leap, 0), (leap, 2 * leap):
            _offer(planes, framed, corner, scratch, least, field)
    return field
