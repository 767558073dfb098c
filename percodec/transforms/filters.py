"""Separable filters and linear resampling of planes. Results keep the plane's float type."""

import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, kernel, subroutine
from percodec.runtime.threads import map_strips

_RUN = 4 * lanes.REGISTER


def gaussian_taps(size: int, sigma: float) -> np.ndarray:
    """A centred Gaussian of `size` samples that sum to 1."""
    bell = np.exp(-((np.arange(size) - (size - 1) / 2) ** 2) / (2 * sigma**2))
    return bell / bell.sum()


@subroutine
def _correlate(source: np.ndarray, stride: int, taps: np.ndarray, out: np.ndarray) -> None:
    """Weigh samples that lie `stride` apart. A last run overlaps the one before it."""
    if out.size < _RUN:
        for i in range(out.size):
            out[i] = taps[0] * source[i]
            for tap in range(1, taps.size):
                out[i] += at(taps, tap) * at(source, i + tap * stride)
        return
    for left in range(0, out.size, _RUN):
        start = min(left, out.size - _RUN)
        total = lanes.multiply(lanes.load(source, start, _RUN), taps[0])
        for tap in range(1, taps.size):
            total = lanes.multiply_add(lanes.load(source, start + tap * stride, _RUN), at(taps, tap), total)
        lanes.store(out, start, total)


@kernel
def _filter_rows(samples: np.ndarray, taps: np.ndarray, step: int, rows: np.ndarray, out: np.ndarray) -> None:
    down, across = rows[0], rows[1][: rows.shape[1] - taps.size + 1]
    for y in range(out.shape[0]):
        _correlate(samples[step * y * down.size :], down.size, taps, down)
        _correlate(down, 1, taps, out[y] if step == 1 else across)
        for x in range(out.shape[1] if step > 1 else 0):
            out[y, x] = at(across, step * x)


def filter_valid(
    plane: np.ndarray, taps: np.ndarray, step: int = 1, out: np.ndarray | None = None
) -> np.ndarray:
    """Correlate both axes with `taps`, over whole windows only, and keep every `step`-th sample."""
    plane, taps = np.ascontiguousarray(plane), taps.astype(plane.dtype)
    if out is None:
        out = np.empty([(side - taps.size) // step + 1 for side in plane.shape], plane.dtype)

    def strip(top: int, bottom: int) -> None:
        rows = np.empty((2, plane.shape[1]), plane.dtype)
        _filter_rows(plane[step * top :].ravel(), taps, step, rows, out[top:bottom])

    map_strips(strip, *out.shape)
    return out


def box_halve(plane: np.ndarray) -> np.ndarray:
    """Average 2x2 blocks. An odd side repeats its last row or column."""
    height, width = plane.shape
    if height % 2 or width % 2:
        plane = np.pad(plane, ((0, height % 2), (0, width % 2)), mode="edge")
    pairs = plane[0::2] + plane[1::2]
    return (pairs[:, 0::2] + pairs[:, 1::2]) * 0.25


def _between(plane: np.ndarray, positions: np.ndarray, axis: int) -> np.ndarray:
    last = plane.shape[axis] - 1
    positions = np.clip(positions, 0, last)
    index = positions.astype(np.intp)
    before, result = plane.take(index, axis), plane.take(np.minimum(index + 1, last), axis)
    result -= before
    result *= np.expand_dims((positions - index).astype(plane.dtype), 1 - axis)
    result += before
    return result


def sample_linear(plane: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Interpolate a plane on a grid of fractional positions. Past its edges, the edge repeats."""
    return _between(_between(plane, columns, 1), rows, 0)
