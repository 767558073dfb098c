"""Resample planes along a field of motion.

A field has the shape (2, height, width), and holds float32 steps in pixels: to the right, then down.
"""

import cv2
import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, kernel, put

_MARGIN = 4
_PHASE_BITS = 6
_PHASES = 1 << _PHASE_BITS  # Places between two pixels.


def _distances(taps: int) -> np.ndarray:
    return np.abs(np.arange(taps) - (taps // 2 - 1) - np.arange(_PHASES)[:, None] / _PHASES)


def _normalised(taps: np.ndarray) -> np.ndarray:
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


def _keys(x: np.ndarray, a: float = -0.6) -> np.ndarray:
    return np.where(x < 1, ((a + 2) * x - a - 3) * x * x + 1, a * (((x - 5) * x + 8) * x - 4))


_SINC = _normalised(np.sinc(_distances(8)) * np.cos(np.pi * _distances(8) / 8) ** 2)
_CUBIC = _normalised(_keys(_distances(4)))
_CUBIC_FOR_PAIRS = _CUBIC.repeat(2, axis=1)


def resized(planes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Bring a stack of float32 planes to another grid over the same picture. Values are not scaled."""
    if planes.shape[1:] == shape:
        return planes
    out = np.empty((len(planes), *shape), np.float32)
    method = cv2.INTER_AREA if shape[1] < planes.shape[2] else cv2.INTER_LINEAR
    for plane, target in zip(planes, out, strict=True):
        cv2.resize(plane, shape[::-1], target, interpolation=method)
    return out


def resized_field(field: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The same motion on another grid, in that grid's pixels."""
    gains = np.array([shape[1] / field.shape[2], shape[0] / field.shape[1]], np.float32)
    return resized(field * gains[:, None, None], shape)


def padded(samples: np.ndarray) -> np.ndarray:
    """A plane, or a pair of shape (height, width, 2), in the form that `warp` reads."""
    floats = np.ascontiguousarray(samples, np.float32)
    return cv2.copyMakeBorder(floats, _MARGIN, _MARGIN, _MARGIN, _MARGIN, cv2.BORDER_REPLICATE)


@inline
def _places(field: np.ndarray, gain: float, y: int, stride: int, out: np.ndarray) -> None:
    """For each pixel of a row: the top left of its 8x8 window in the padded plane, and its two phases."""
    _, height, width = field.shape
    across, down, starts, columns, rows = field[0, y], field[1, y], out[0], out[1], out[2]
    scale, right, bottom = np.float32(gain * _PHASES), np.float32(width - 1), np.float32(height - 1)
    zero, half, phases = np.float32(0), np.float32(0.5), np.float32(_PHASES)
    for x in range(width):
        u, v = np.float32(x) * phases + scale * across[x], np.float32(y) * phases + scale * down[x]
        # Written so that NaN lands inside the plane too.
        u, v = u if u > zero else zero, v if v > zero else zero
        u, v = u if u < right * phases else right * phases, v if v < bottom * phases else bottom * phases
        column, row = np.int32(u + half), np.int32(v + half)
        starts[x] = ((row >> _PHASE_BITS) + 1) * stride + (column >> _PHASE_BITS) + 1
        columns[x], rows[x] = column & (_PHASES - 1), row & (_PHASES - 1)


@inline
def _filter_row(
    source: np.ndarray,
    places: np.ndarray,
    planes: int,
    count: int,
    down: np.ndarray,
    across: np.ndarray,
    products: np.ndarray,
) -> None:
    """Eight products for each pixel: `count` taps of each of `planes` interleaved planes."""
    stride, starts, columns, rows = source.shape[1], places[0], places[1], places[2]
    inset = (4 - count // 2) * (stride + planes)
    for x in range(starts.size):
        start, phase = starts[x] * planes + inset, rows[x] * count
        total = lanes.multiply(lanes.load(source, start, 8), at(down, phase))
        for tap in range(1, count):
            total = lanes.multiply_add(
                lanes.load(source, start + tap * stride, 8), at(down, phase + tap), total
            )
        lanes.store(products, 8 * x, lanes.multiply(total, lanes.load(across, 8 * columns[x], 8)))


@inline
def _add_products(products: np.ndarray, planes: int, out: np.ndarray) -> None:
    for x in range(out.size // planes):
        for plane in range(planes):
            total = at(products, 8 * x + plane)
            for tap in range(planes, 8, planes):
                total += at(products, 8 * x + plane + tap)
            put(out, planes * x + plane, total)


@kernel
def _warp(
    source: np.ndarray,
    field: np.ndarray,
    gain: float,
    down: np.ndarray,
    across: np.ndarray,
    places: np.ndarray,
    products: np.ndarray,
    out: np.ndarray,
) -> None:
    _, height, width = field.shape
    for y in range(height):
        _places(field, gain, y, width + 2 * _MARGIN, places)
        if out.shape[1] == width:  # Constants let the loops unroll.
            _filter_row(source, places, 1, 8, down, across, products)
            _add_products(products, 1, out[y])
        else:
            _filter_row(source, places, 2, 4, down, across, products)
            _add_products(products, 2, out[y])


def warp(
    source: np.ndarray, field: np.ndarray, gain: float = 1.0, out: np.ndarray | None = None
) -> np.ndarray:
    """Read a `padded` source at each pixel's place plus `gain` times its step. Past the edge, it repeats.

    A plane gets a windowed sinc of eight taps. A pair, such as chroma, gets a cubic at half the cost.
    `out` is C-ordered float32.
    """
    height, width = field.shape[1:]
    if source.shape[:2] != (height + 2 * _MARGIN, width + 2 * _MARGIN) or source.shape[2:] not in ((), (2,)):
        raise ValueError(f"A field of {width}x{height} does not fit a padded source of shape {source.shape}.")
    shape = (height, width, *source.shape[2:])
    out = np.empty(shape, np.float32) if out is None else out.reshape(shape)
    down, across = (_SINC, _SINC) if source.ndim == 2 else (_CUBIC, _CUBIC_FOR_PAIRS)
    scratch = np.empty((3, width), np.int32), np.empty(8 * width, np.float32)
    rows, steps = source.reshape(len(source), -1), np.ascontiguousarray(field, np.float32)
    _warp(rows, steps, float(gain), down.ravel(), across.ravel(), *scratch, out.reshape(height, -1))
    return out
