"""XYB, the opponent colours of JPEG XL, scaled and shifted as SSIMULACRA 2 takes them."""

from functools import cache

import numpy as np

from percodec.runtime.elementary import exp2, log2
from percodec.runtime.jit import at, float32, inline, kernel

_CONES = np.array(
    [[0.3, 0.622, 0.078], [0.23, 0.692, 0.078], [0.24342269, 0.20476744, 0.55180987]], np.float32
)
_DARK = float32(0.0037930733)  # What a cone gives in the dark.
_DARK_ROOT = float32(np.cbrt(_DARK))


def _without_gamma(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92).astype(np.float32)


@cache
def _light_table(largest: int, peak: float) -> np.ndarray:
    return _without_gamma(np.arange(largest + 1) / peak)


@kernel
def _look_up(samples: np.ndarray, table: np.ndarray, planes: np.ndarray) -> None:
    for channel in range(3):
        source, plane = samples[:, min(channel, samples.shape[1] - 1)], planes[channel]
        for i in range(plane.size):
            plane[i] = at(table, source[i])


def linear_light(pixels: np.ndarray, peak: float) -> np.ndarray:
    """The R, G and B planes of an opaque sRGB image, in linear light on 0..1."""
    planes = np.empty((3, *pixels.shape[:2]), np.float32)
    samples = np.ascontiguousarray(pixels).reshape(planes[0].size, -1)
    if pixels.dtype.kind == "f":
        planes.reshape(3, -1)[:] = _without_gamma(np.divide(samples.T, peak, dtype=np.float32))
    else:
        _look_up(samples, _light_table(np.iinfo(pixels.dtype).max, peak), planes.reshape(3, -1))
    return planes


@inline
def _cone(number: int, red: float, green: float, blue: float) -> float:
    absorbed = _CONES[number, 0] * red + _CONES[number, 1] * green + _CONES[number, 2] * blue + _DARK
    return exp2(float32(1 / 3) * log2(absorbed)) - _DARK_ROOT


@kernel
def _to_xyb(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> None:
    for i in range(first.size):
        red, green, blue = first[i], second[i], third[i]
        long, middle = _cone(0, red, green, blue), _cone(1, red, green, blue)
        brightness = float32(0.5) * (long + middle)
        first[i] = float32(7) * (long - middle) + float32(0.42)
        second[i] = brightness + float32(0.01)
        third[i] = _cone(2, red, green, blue) - brightness + float32(0.55)


def to_xyb(planes: np.ndarray) -> None:
    """Turn C-ordered float32 planes of linear R, G and B into X, Y and B - Y, in place."""
    _to_xyb(*planes.reshape(3, -1))
