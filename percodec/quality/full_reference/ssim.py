"""The structural similarity index of Wang, Bovik, Sheikh and Simoncelli (2004).

The kernel works on the sum s = x + y and the difference d = x - y. Then SSIM is

    (E[s]^2 - E[d]^2 + 2 C1) / (E[s]^2 + E[d]^2 + 2 C1) * (V[s] - V[d] + 2 C2) / (V[s] + V[d] + 2 C2)

which takes four blurs instead of five. Its float32 rounding error also shrinks with 1 - SSIM.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from percodec.media.colour import luma
from percodec.quality.inputs import Shown, luma_map, shown
from percodec.runtime import lanes
from percodec.runtime.jit import inline, kernel
from percodec.runtime.threads import map_strips
from percodec.transforms.filters import gaussian_taps

WINDOW = 11
C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2

TAPS = gaussian_taps(WINDOW, 1.5).astype(np.float32)
# Down a ring of rows the taps rotate, so that the rows need not.
_ROTATED_TAPS = np.array([np.roll(TAPS, turn) for turn in range(WINDOW)])

_TILE = 128  # Columns at a time, so that the ring of blurred rows stays in the first-level cache.
_RUN = 4 * lanes.REGISTER
_SPAN = _TILE + 16
_ROW = 4 * _SPAN  # A row holds s, d, s^2 and d^2 side by side.
_CENTRE = np.float32(255)  # Taken from s before squaring, to keep the variance's digits.


@inline
def _sums_and_differences(x: np.ndarray, y: np.ndarray, row: np.ndarray) -> None:
    for i in range(x.size):
        first, second = np.float32(x[i]), np.float32(y[i])
        total, difference = first + second - _CENTRE, first - second
        row[i], row[_SPAN + i] = total, difference
        row[2 * _SPAN + i], row[3 * _SPAN + i] = total * total, difference * difference


@inline
def _blur(source: np.ndarray, stride: int, taps: np.ndarray, blurred: np.ndarray) -> None:
    """Filter each of a row's four parts with taps that lie `stride` apart."""
    for part in range(0, _ROW, _SPAN):
        for start in range(part, part + _TILE, _RUN):
            total = lanes.zeros(_RUN)
            for tap in range(WINDOW):
                total = lanes.multiply_add(lanes.load(source, start + tap * stride, _RUN), taps[tap], total)
            lanes.store(blurred, start, total)


@inline
def _similarity(moments: np.ndarray, luminance: bool, out: np.ndarray) -> None:
    for i in range(out.size):
        centred, shift = moments[i], moments[_SPAN + i] ** 2
        spread = max(moments[2 * _SPAN + i] - centred * centred, np.float32(0)) + np.float32(2 * C2)
        error = max(moments[3 * _SPAN + i] - shift, np.float32(0))
        level = (centred + _CENTRE) ** 2 + np.float32(2 * C1)
        shift = shift if luminance else np.float32(0)
        out[i] = (level - shift) * (spread - error) / ((level + shift) * (spread + error))


@kernel
def _ssim_rows(x: np.ndarray, y: np.ndarray, luminance: bool, scratch: np.ndarray, out: np.ndarray) -> None:
    row, moments, ring = scratch[: 2 * _ROW], scratch[2 * _ROW : 3 * _ROW], scratch[3 * _ROW :]
    for left in range(0, out.shape[1], _TILE):
        right = min(left + _TILE, out.shape[1])
        for line in range(x.shape[0]):
            _sums_and_differences(x[line, left : right + 10], y[line, left : right + 10], row)
            _blur(row, 1, TAPS, ring[line % WINDOW * _ROW :])
            if line >= WINDOW - 1:
                _blur(ring, _ROW, _ROTATED_TAPS[(line + 1) % WINDOW], moments)
                _similarity(moments, luminance, out[line - 10, left:right])


def plane_ssim_map(reference: np.ndarray, image: np.ndarray, *, luminance: bool = True) -> np.ndarray:
    """The SSIM of each whole window of two planes on 0..255, or only its contrast-structure term."""
    kind = np.uint8 if reference.dtype == image.dtype == np.uint8 else np.float32
    x, y = (np.ascontiguousarray(plane, kind) for plane in (reference, image))
    out = np.empty((x.shape[0] - 10, x.shape[1] - 10), np.float32)

    def strip(top: int, bottom: int) -> None:
        scratch = lanes.aligned(np.zeros((3 + WINDOW) * _ROW), np.float32)
        _ssim_rows(x[top : bottom + 10], y[top : bottom + 10], luminance, scratch, out[top:bottom])

    map_strips(strip, *out.shape)
    return out


def _total_and_count(local: np.ndarray) -> tuple[float, int]:
    return float(local.sum(axis=1).sum(dtype=np.float64)), local.size


def plane_ssim(reference: np.ndarray, image: np.ndarray, *, luminance: bool = True) -> float:
    """The mean of `plane_ssim_map`."""
    total, count = _total_and_count(plane_ssim_map(reference, image, luminance=luminance))
    return total / count


def _plane(pixels: np.ndarray, peak: float) -> np.ndarray:
    """Luma. The kernel reads 8-bit grey as it is."""
    return pixels if pixels.ndim == 2 and peak == 255 else luma(pixels, peak)


def _pool_strips(
    name: str, pool: Callable[[np.ndarray], Any], images: tuple[Any, Any], data_range: float | None
) -> Iterator[np.ndarray]:
    """For each backdrop, pool each strip of the map. Strips stay in cache, where whole planes would not."""

    def strip(pair: list[Shown], top: int, bottom: int) -> Any:
        return pool(plane_ssim_map(*(_plane(pixels[top : bottom + 10], peak) for pixels, peak in pair)))

    for pair in shown(name, images, data_range):
        height, width = pair[0][0].shape[:2]
        yield np.array(map_strips(partial(strip, pair), height - 10, 2 * width))


def ssim_mean_and_worst(reference: Any, image: Any) -> tuple[float, float]:
    """`ssim` and `min_ssim`, in one pass."""
    found = list(
        _pool_strips("ssim", lambda local: (*_total_and_count(local), local.min()), (reference, image), None)
    )
    return min(float(each[:, 0].sum() / each[:, 1].sum()) for each in found), min(
        float(each[:, 2].min()) for each in found
    )


def ssim(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the mean structural similarity of BT.601 luma.

    The window is an 11x11 Gaussian of sigma 1.5. Only whole windows count, and nothing is downsampled.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 11 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From -1 to 1. Higher is better. Identical images give 1.

    References
    ----------
    .. [1] Wang, Bovik, Sheikh and Simoncelli, "Image Quality Assessment: From Error Visibility to
       Structural Similarity", 2004, eq. (13) and (17).
    """
    totals = _pool_strips("ssim", _total_and_count, (reference, image), data_range)
    return min(float(total / count) for total, count in (strips.sum(axis=0) for strips in totals))


def ssim_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """Measure the structural similarity of every 11x11 window.

    Parameters
    ----------
    reference, image, data_range
        As for `ssim`.

    Returns
    -------
    ndarray of shape (height - 10, width - 10)
        Entry (y, x) belongs to the window whose top left pixel is (y, x).

    References
    ----------
    .. [1] Wang, Bovik, Sheikh and Simoncelli 2004, eq. (13).
    """
    return luma_map("ssim", plane_ssim_map, (reference, image), data_range)


def min_ssim(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the structural similarity of the worst 11x11 window.

    Parameters
    ----------
    reference, image, data_range
        As for `ssim`.

    Returns
    -------
    float
        The lowest value of `ssim_map`.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 4.1.2.
    """
    return float(
        min(strips.min() for strips in _pool_strips("min-ssim", np.min, (reference, image), data_range))
    )
