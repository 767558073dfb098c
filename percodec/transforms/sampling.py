"""Read planes along a field by linear interpolation, which is faster and softer than `warp`."""

import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, float32, inline, int32, kernel, put, subroutine

Scratch = tuple[np.ndarray, np.ndarray]


def row_scratch(width: int) -> Scratch:
    """The room that `sample_row` needs."""
    return np.empty(width, np.int32), np.empty((4, 2 * width), np.float32)


@inline
def _inside(place: float, last: int) -> tuple[int, float]:
    """The first of the two pixels around a place, and the share of the second. NaN lands inside too."""
    place = place if place > float32(0) else float32(0)
    place = place if place < float32(last) else float32(last)
    first = min(int32(place), int32(last - 1))
    return first, place - float32(first)


@inline
def _between(first: float, second: float, share: float) -> float:
    return first + share * (second - first)


@subroutine
def sample_row(
    plane: np.ndarray, across: np.ndarray, down: np.ndarray, y: int, scratch: Scratch, out: np.ndarray
) -> None:
    """Read row `y` of a plane of at least 2x2 pixels, along a row of steps. Only one loop is scalar."""
    (height, width), (starts, rows) = plane.shape, scratch
    rightward, downward, upper, lower = rows[0], rows[1], rows[2], rows[3]
    for x in range(width):
        left, rightward[x] = _inside(float32(int32(x)) + across[x], width - 1)
        top, downward[x] = _inside(float32(y) + down[x], height - 1)
        starts[x] = top * width + left
    for x in range(width):
        lanes.store(upper, 2 * x, lanes.load(plane, starts[x], 2))
        lanes.store(lower, 2 * x, lanes.load(plane, starts[x] + width, 2))
    for x in range(width):
        above = _between(at(upper, 2 * x), at(upper, 2 * x + 1), rightward[x])
        below = _between(at(lower, 2 * x), at(lower, 2 * x + 1), rightward[x])
        put(out, x, _between(above, below, downward[x]))


@kernel
def _sample(plane: np.ndarray, field: np.ndarray, scratch: Scratch, out: np.ndarray) -> None:
    for y in range(len(out)):
        sample_row(plane, field[0, y], field[1, y], y, scratch, out[y])


def check_fit(plane: np.ndarray, field: np.ndarray) -> None:
    """Refuse a plane that `sample_row` would read beyond."""
    if field.shape != (2, *plane.shape) or plane.ndim != 2 or min(plane.shape) < 2:
        raise ValueError(f"A plane of shape {plane.shape} cannot be read along a field of {field.shape}.")


def sample(plane: np.ndarray, field: np.ndarray) -> np.ndarray:
    """Read a plane at each pixel's place plus its step. Past the edge, it repeats."""
    check_fit(plane, field)
    out = np.empty(plane.shape, np.float32)
    source, steps = (np.ascontiguousarray(each, np.float32) for each in (plane, field))
    _sample(source, steps, row_scratch(plane.shape[1]), out)
    return out


def carried(field: np.ndarray, share: float) -> np.ndarray:
    """Move a field with its own pixels, by `share` of their steps."""
    back = field * np.float32(-share)
    return np.array([sample(part, back) for part in field])
