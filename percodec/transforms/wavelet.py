"""The CDF 9/7 and reversible 5/3 wavelets by lifting, with mirrored borders, at any size.

A level splits a plane into LL, HL, LH and HH, where HL is high-pass along rows. The low side of an
odd length gets the extra sample, and a length of one passes through. Rows stream through a small
ring, so each level reads and writes its plane once.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from percodec.runtime.jit import at, inline, kernel, put, subroutine
from percodec.runtime.threads import map_strips


class Wavelet(NamedTuple):
    """Lifting weights, odd samples first. The low side is then multiplied by `gain`, the high divided."""

    weights: np.ndarray
    gain: float
    rounded: bool  # Whole numbers stay whole. float32 holds them exactly for samples of up to 17 bits.


CDF_9_7 = Wavelet(
    np.array([-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971], np.float32),
    1.149604398860241,
    False,
)
REVERSIBLE_5_3 = Wavelet(np.array([-0.5, 0.25], np.float32), 1.0, True)

Quad = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]

_RING = 8
_REACH = 4  # Rows that a lifting step can lag behind the newest one.


@subroutine
def _lift(target: np.ndarray, a: np.ndarray, b: np.ndarray, wavelet: Wavelet, step: int, sign: int) -> None:
    weight, direction = wavelet.weights[step], np.float32(sign)
    if wavelet.rounded:
        for i in range(target.size):
            target[i] += direction * np.floor(weight * (a[i] + b[i]) + np.float32(0.5))
    else:
        for i in range(target.size):
            target[i] += direction * weight * (a[i] + b[i])


@inline
def _step_number(wavelet: Wavelet, turn: int, sign: int) -> int:
    return turn if sign > 0 else wavelet.weights.size - 1 - turn


@subroutine
def _lift_along(row: np.ndarray, wavelet: Wavelet, sign: int) -> None:
    """Lift a row that holds its even samples, then its odd ones."""
    low, high = row[: (row.size + 1) // 2], row[(row.size + 1) // 2 :]
    if high.size == 0:
        return
    for turn in range(wavelet.weights.size):
        step = _step_number(wavelet, turn, sign)
        if step % 2 == 0:
            _lift(high[: low.size - 1], low, low[1:], wavelet, step, sign)
            _lift(high[low.size - 1 :], low[-1:], low[-1:], wavelet, step, sign)
        else:
            _lift(low[:1], high, high, wavelet, step, sign)
            _lift(low[1 : high.size], high, high[1:], wavelet, step, sign)
            _lift(low[high.size :], high[-1:], high[-1:], wavelet, step, sign)


@subroutine
def _lift_down(ring: np.ndarray, newest: int, first: int, height: int, wavelet: Wavelet, sign: int) -> None:
    """Take every vertical step that the arrival of row `newest` makes possible."""
    for turn in range(wavelet.weights.size):
        y, step = newest - 1 - turn, _step_number(wavelet, turn, sign)
        if first <= y < height and height > 1 and y % 2 != step % 2:
            above, below = y - 1 if y > first else y + 1, y + 1 if y + 1 < height else y - 1
            _lift(ring[y % _RING], ring[above % _RING], ring[below % _RING], wavelet, step, sign)


@inline
def _gains(wavelet: Wavelet, y: int, height: int, width: int) -> tuple[float, float]:
    """The gains of the low and the high half of row `y`."""
    down = 1.0 if height == 1 else 1 / wavelet.gain if y % 2 else wavelet.gain
    along = 1.0 if width == 1 else wavelet.gain
    return down * along, down / along


@inline
def _scale(source: np.ndarray, gain: float, target: np.ndarray) -> None:
    for i in range(target.size):
        target[i] = source[i] * np.float32(gain)


@inline
def _deal(samples: np.ndarray, row: np.ndarray) -> None:
    odd = row[(row.size + 1) // 2 :]
    for i in range(odd.size):
        row[i], odd[i] = at(samples, 2 * i), at(samples, 2 * i + 1)
    if row.size % 2:
        row[odd.size] = samples[-1]


@inline
def _interleave(row: np.ndarray, samples: np.ndarray) -> None:
    odd = row[(row.size + 1) // 2 :]
    for i in range(odd.size):
        put(samples, 2 * i, row[i])
        put(samples, 2 * i + 1, odd[i])
    if row.size % 2:
        samples[-1] = row[odd.size]


@kernel
def _split_rows(
    plane: np.ndarray, quad: Quad, top: int, bottom: int, wavelet: Wavelet, ring: np.ndarray
) -> None:
    height, width = plane.shape
    first = max(top - _REACH, 0)
    for newest in range(first, bottom + _REACH):
        if newest < height:
            _deal(plane[newest], ring[newest % _RING])
            _lift_along(ring[newest % _RING], wavelet, 1)
        _lift_down(ring, newest, first, height, wavelet, 1)
        y = newest - _REACH
        if y >= top:
            low_gain, high_gain = _gains(wavelet, y, height, width)
            _scale(ring[y % _RING], low_gain, quad[y % 2 * 2][y // 2])
            _scale(ring[y % _RING, (width + 1) // 2 :], high_gain, quad[y % 2 * 2 + 1][y // 2])


@kernel
def _merge_rows(
    quad: Quad,
    scales: np.ndarray,
    plane: np.ndarray,
    top: int,
    bottom: int,
    wavelet: Wavelet,
    ring: np.ndarray,
) -> None:
    height, width = plane.shape
    first, half, finished = max(top - _REACH, 0), (width + 1) // 2, ring[_RING]
    for y in range(first, bottom + _REACH):
        if y < height:
            low_gain, high_gain = _gains(wavelet, y, height, width)
            low, high = y % 2 * 2, y % 2 * 2 + 1
            _scale(quad[low][y // 2], scales[low] / low_gain, ring[y % _RING, :half])
            _scale(quad[high][y // 2], scales[high] / high_gain, ring[y % _RING, half:])
        _lift_down(ring, y, first, height, wavelet, -1)
        if y - _REACH >= top:
            _scale(ring[(y - _REACH) % _RING], 1.0, finished)  # A copy: later rows still lift from it.
            _lift_along(finished, wavelet, -1)
            _interleave(finished, plane[y - _REACH])


def _ring(width: int) -> np.ndarray:
    return np.empty((_RING + 1, width), np.float32)


def quad_shapes(height: int, width: int) -> list[tuple[int, int]]:
    """The shapes of LL, HL, LH and HH for a plane."""
    return [((height + 1 - down) // 2, (width + 1 - along) // 2) for down in (0, 1) for along in (0, 1)]


def in_one_block(shapes: Sequence[tuple[int, ...]]) -> list[np.ndarray]:
    """Empty float32 arrays that share one allocation. A large one returns to the system when freed."""
    starts = list(accumulate(map(math.prod, shapes), initial=0))
    block = np.empty(starts[-1], np.float32)
    return [block[a:b].reshape(shape) for (a, b), shape in zip(pairwise(starts), shapes, strict=True)]


def empty_quad(height: int, width: int) -> Quad:
    """Space for a plane's four bands. LL is apart, since it is freed sooner."""
    low, *details = quad_shapes(height, width)
    hl, lh, hh = in_one_block(details)
    return np.empty(low, np.float32), hl, lh, hh


def split(plane: np.ndarray, wavelet: Wavelet) -> Quad:
    """One level of analysis of a C-ordered float32 plane (Daubechies and Sweldens 1998, section 7.7)."""
    quad = empty_quad(*plane.shape)
    map_strips(lambda a, b: _split_rows(plane, quad, a, b, wavelet, _ring(plane.shape[1])), *plane.shape)
    return quad


def merge(quad: Quad, wavelet: Wavelet, scales: Sequence[float] = (1, 1, 1, 1)) -> np.ndarray:
    """Undo `split`, with each band multiplied by its scale."""
    factors = np.array(scales, np.float64)
    height, width = quad[0].shape[0] + quad[3].shape[0], quad[0].shape[1] + quad[3].shape[1]
    plane = np.empty((height, width), np.float32)
    map_strips(lambda a, b: _merge_rows(quad, factors, plane, a, b, wavelet, _ring(width)), height, width)
    return plane


def analyse(plane: np.ndarray, wavelet: Wavelet, levels: int) -> list[np.ndarray]:
    """Transform a plane into its last LL band, then HL, LH and HH of each level from coarse to fine."""
    bands = [plane]
    for _ in range(levels):
        bands[:1] = split(bands[0], wavelet)
    return bands


def synthesise(bands: list[np.ndarray], wavelet: Wavelet, scales: np.ndarray | None = None) -> np.ndarray:
    """Undo `analyse`, with each band multiplied by its scale if there are any."""
    factors = np.ones(len(bands), np.float32) if scales is None else scales
    plane = bands[0] * factors[0]
    for first in range(1, len(bands), 3):
        hl, lh, hh = bands[first : first + 3]
        plane = merge((plane, hl, lh, hh), wavelet, (1, *factors[first : first + 3]))
    return plane
