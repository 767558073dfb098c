"""Resample a plane along a field of motion.

A field has the shape (2, height, width), and holds float32 steps in pixels: to the right, then down.
"""

import cv2
import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, kernel, put

_MARGIN = 4
_PHASES = 64


def _tap_table(count: int, kernel_at: np.ndarray) -> np.ndarray:
    taps = kernel_at.reshape(_PHASES, count)
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32).ravel()


def _distances(count: int) -> np.ndarray:
    return np.abs(np.arange(count) - (count // 2 - 1) - np.arange(_PHASES)[:, None] / _PHASES)


def _keys(x: np.ndarray, a: float = -0.6) -> np.ndarray:
    return np.where(x < 1, ((a + 2) * x - a - 3) * x * x + 1, a * (((x - 5) * x + 8) * x - 4))


_LANCZOS = _tap_table(8, np.sinc(_distances(8)) * np.sinc(_distances(8) / 4))
_CUBIC = _tap_table(4, _keys(_distances(4)))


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


def padded(plane: np.ndarray) -> np.ndarray:
    """A plane in the form that `warp` reads."""
    samples = np.ascontiguousarray(plane, np.float32)
    return cv2.copyMakeBorder(samples, *[_MARGIN] * 4, cv2.BORDER_REPLICATE)


@inline
def _places(steps: np.ndarray, gain: float, start: float, slope: float, last: int, out: np.ndarray) -> None:
    """Positions in units of one phase, kept inside the plane."""
    for x in range(out.size):
        place = (start + slope * np.float32(x) + gain * steps[x]) * np.float32(_PHASES) + np.float32(0.5)
        out[x] = min(max(np.int32(place), 0), last * _PHASES)


@inline
def _lanczos_row(source: np.ndarray, places: np.ndarray, products: np.ndarray, out: np.ndarray) -> None:
    stride, across, down = source.shape[1], places[0], places[1]
    for x in range(out.size):
        start = ((down[x] >> 6) + 1) * stride + (across[x] >> 6) + 1
        phase = (down[x] & 63) * 8
        column = lanes.multiply(lanes.load(source, start, 8), at(_LANCZOS, phase))
        for tap in range(1, 8):
            row = lanes.load(source, start + tap * stride, 8)
            column = lanes.add(column, lanes.multiply(row, at(_LANCZOS, phase + tap)))
        lanes.store(products, 8 * x, lanes.multiply(column, lanes.load(_LANCZOS, (across[x] & 63) * 8, 8)))
    _add_runs(products, 8, out)


@inline
def _cubic_row(source: np.ndarray, places: np.ndarray, products: np.ndarray, out: np.ndarray) -> None:
    stride, across, down = source.shape[1], places[0], places[1]
    for x in range(out.size):
        start = ((down[x] >> 6) + 3) * stride + (across[x] >> 6) + 3
        phase = (down[x] & 63) * 4
        column = lanes.multiply(lanes.load(source, start, 4), at(_CUBIC, phase))
        for tap in range(1, 4):
            row = lanes.load(source, start + tap * stride, 4)
            column = lanes.add(column, lanes.multiply(row, at(_CUBIC, phase + tap)))
        lanes.store(products, 4 * x, lanes.multiply(column, lanes.load(_CUBIC, (across[x] & 63) * 4, 4)))
    _add_runs(products, 4, out)


@inline
def _add_runs(products: np.ndarray, count: int, out: np.ndarray) -> None:
    for x in range(out.size):
        total = at(products, count * x)
        for tap in range(1, count):
            total += at(products, count * x + tap)
        put(out, x, total)


@kernel
def _warp(
    source: np.ndarray,
    field: np.ndarray,
    gain: float,
    sharp: bool,
    places: np.ndarray,
    products: np.ndarray,
    out: np.ndarray,
) -> None:
    height, width = out.shape
    for y in range(height):
        _places(field[0, y], np.float32(gain), np.float32(0), np.float32(1), width - 1, places[0])
        _places(field[1, y], np.float32(gain), np.float32(y), np.float32(0), height - 1, places[1])
        if sharp:
            _lanczos_row(source, places, products, out[y])
        else:
            _cubic_row(source, places, products, out[y])


def warp(source: np.ndarray, field: np.ndarray, gain: float = 1.0, *, sharp: bool = False) -> np.ndarray:
    """Read a `padded` plane at each pixel's place plus `gain` times its step. Past the edge, it repeats.

    The filter is cubic, or with `sharp` a Lanczos filter of eight taps.
    """
    height, width = field.shape[1:]
    if source.shape != (height + 2 * _MARGIN, width + 2 * _MARGIN):
        raise ValueError(f"A field of {width}x{height} does not fit a padded plane of shape {source.shape}.")
    out = np.empty((height, width), np.float32)
    scratch = np.empty((2, width), np.int32), np.empty(8 * width, np.float32)
    _warp(source, np.ascontiguousarray(field), float(gain), sharp, *scratch, out)
    return out
