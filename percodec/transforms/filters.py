"""Separable filters and linear resampling of planes. Results keep the plane's float type."""

import numpy as np

from percodec.runtime.jit import at, inline, kernel
from percodec.runtime.threads import map_strips


def gaussian_taps(size: int, sigma: float) -> np.ndarray:
    """A centred Gaussian of `size` samples that sum to 1."""
    bell = np.exp(-((np.arange(size) - (size - 1) / 2) ** 2) / (2 * sigma**2))
    return bell / bell.sum()


@inline
def _add_scaled(source: np.ndarray, factor: float, total: np.ndarray) -> None:
    for i in range(total.size):
        total[i] += factor * source[i]


@kernel
def _filter_rows(plane: np.ndarray, taps: np.ndarray, step: int, rows: np.ndarray, out: np.ndarray) -> None:
    down, across = rows[0], rows[1, : plane.shape[1] - taps.size + 1]
    for y in range(out.shape[0]):
        down[:] = 0
        across[:] = 0
        for tap in range(taps.size):
            _add_scaled(plane[step * y + tap], taps[tap], down)
        for tap in range(taps.size):
            _add_scaled(down[tap:], taps[tap], across)
        line = out[y]
        for x in range(line.size):
            line[x] = at(across, step * x)


def filter_valid(plane: np.ndarray, taps: np.ndarray, step: int = 1) -> np.ndarray:
    """Correlate both axes with `taps`, over whole windows only, and keep every `step`-th sample."""
    plane, taps = np.ascontiguousarray(plane), taps.astype(plane.dtype)
    out = np.empty([(side - taps.size) // step + 1 for side in plane.shape], plane.dtype)

    def strip(top: int, bottom: int) -> None:
        rows = np.empty((2, plane.shape[1]), plane.dtype)
        _filter_rows(plane[step * top :], taps, step, rows, out[top:bottom])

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
