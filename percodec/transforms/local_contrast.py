"""Mean-subtracted, contrast-normalised (MSCN) coefficients: Venkatanath et al. 2015, eq. (1) to (3)."""

import numpy as np

from percodec.runtime.jit import at, inline, kernel
from percodec.runtime.threads import map_strips
from percodec.transforms.filters import gaussian_taps

_TAPS = gaussian_taps(7, 7 / 6)
# In a flat region a sample differs from its mean by rounding alone, and that sign would sway the fits.
_ROUNDING = 1e-9


@inline
def _blur_down(padded: np.ndarray, top: int, means: np.ndarray, squares: np.ndarray) -> None:
    for x in range(means.size):
        mean = square = 0.0
        for tap in range(7):
            sample = np.float64(padded[np.uint64(top + tap), np.uint64(x)])
            mean += _TAPS[tap] * sample
            square += _TAPS[tap] * sample * sample
        means[x], squares[x] = mean, square


@inline
def _blur_across(row: np.ndarray, left: int) -> float:
    total = 0.0
    for tap in range(7):
        total += _TAPS[tap] * at(row, left + tap)
    return total


@kernel
def _normalise_rows(padded: np.ndarray, scratch: np.ndarray, mscn: np.ndarray, deviation: np.ndarray) -> None:
    means, squares = scratch[0], scratch[1]
    for y in range(mscn.shape[0]):
        _blur_down(padded, y, means, squares)
        samples, coefficients, spreads = padded[y + 3], mscn[y], deviation[y]
        for x in range(coefficients.size):
            mean = _blur_across(means, x)
            spread = np.sqrt(np.float32(abs(_blur_across(squares, x) - mean * mean)))
            offset = at(samples, x + 3) - mean
            coefficients[x] = np.float32(offset if abs(offset) > _ROUNDING else 0) / (spread + np.float32(1))
            spreads[x] = spread


def normalise(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The MSCN coefficients of a plane on 0..255, and its local deviations.

    The window is a 7x7 Gaussian of sigma 7/6. Borders repeat the edge.
    """
    padded = np.pad(np.ascontiguousarray(plane, np.float32), 3, "edge")
    mscn, deviation = np.empty(plane.shape, np.float32), np.empty(plane.shape, np.float32)

    def strip(top: int, bottom: int) -> None:
        scratch = np.empty((2, padded.shape[1]))
        _normalise_rows(padded[top : bottom + 6], scratch, mscn[top:bottom], deviation[top:bottom])

    map_strips(strip, *plane.shape)
    return mscn, deviation
