"""The one colour conversion: full-range BT.601, on a scale of 0..255."""

from typing import Any

import numpy as np

from percodec.media.arrays import channel_count
from percodec.runtime.jit import inline, kernel, put
from percodec.runtime.threads import map_strips

RED, GREEN, BLUE = 0.299, 0.587, 0.114
YCBCR = np.array(
    [
        [RED, GREEN, BLUE],
        np.array([-RED, -GREEN, 1 - BLUE]) / (2 - 2 * BLUE),
        np.array([1 - RED, -GREEN, -BLUE]) / (2 - 2 * RED),
    ]
)


@inline
def _mix_run(samples: np.ndarray, channels: int, weights: np.ndarray, plane: np.ndarray) -> None:
    red, green, blue = weights[0], weights[1], weights[2]
    for i in range(plane.size):
        first = np.uint64(channels * i)
        plane[i] = (
            red * np.float32(samples[first])
            + green * np.float32(samples[first + np.uint64(1)])
            + blue * np.float32(samples[first + np.uint64(2)])
        )


@kernel
def _mix(samples: np.ndarray, channels: int, weights: np.ndarray, plane: np.ndarray) -> None:
    # A constant stride lets the loop vectorise.
    if channels == 3:
        _mix_run(samples, 3, weights, plane)
    else:
        _mix_run(samples, 4, weights, plane)


def mix_channels(pixels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum of the red, green and blue of a C-ordered image, as a float32 plane."""
    height, width, channels = pixels.shape
    source = pixels.astype(np.float32, copy=False) if pixels.dtype.kind == "f" else pixels
    plane, factors = np.empty((height, width), np.float32), weights.astype(np.float32)
    map_strips(lambda a, b: _mix(source[a:b].ravel(), channels, factors, plane[a:b].ravel()), height, width)
    return plane


def luma(pixels: np.ndarray, peak: float) -> np.ndarray:
    """Unrounded float32 luma on 0..255, of an image whose white is `peak`. Alpha is ignored."""
    if channel_count(pixels) >= 3:
        return mix_channels(pixels, YCBCR[0] * (255 / peak))
    plane = (pixels if pixels.ndim == 2 else pixels[..., 0]).astype(np.float32)
    if peak != 255:
        plane *= np.float32(255 / peak)
    return plane


# The inverse of YCBCR, with the very digits that docs/format.md gives.
_RED_CR, _GREEN_CB, _GREEN_CR, _BLUE_CB = np.array([1.402, 0.344136286, 0.714136286, 1.772], np.float32)


@inline
def _sample(value: np.float32, scale: np.float32, peak: np.float32) -> np.int32:
    level: Any = min(max(value * scale + np.float32(0.5), np.float32(0)), peak)
    return np.int32(level)


@inline
def _rgb_run(
    y: np.ndarray, cb: np.ndarray, cr: np.ndarray, peak: np.float32, channels: int, out: np.ndarray
) -> None:
    scale = peak / np.float32(255)
    for i in range(y.size):
        put(out, channels * i, _sample(y[i] + _RED_CR * cr[i], scale, peak))
        put(out, channels * i + 1, _sample(y[i] - _GREEN_CB * cb[i] - _GREEN_CR * cr[i], scale, peak))
        put(out, channels * i + 2, _sample(y[i] + _BLUE_CB * cb[i], scale, peak))


@kernel
def _rgb(y: np.ndarray, cb: np.ndarray, cr: np.ndarray, peak: int, channels: int, out: np.ndarray) -> None:
    if channels == 3:
        _rgb_run(y, cb, cr, np.float32(peak), 3, out)
    else:
        _rgb_run(y, cb, cr, np.float32(peak), 4, out)


def write_rgb(planes: list[np.ndarray], pixels: np.ndarray) -> None:
    """Round planes of Y, Cb and Cr into the first three channels of a C-ordered integer image."""
    (height, width, channels), peak = pixels.shape, np.iinfo(pixels.dtype).max

    def strip(top: int, bottom: int) -> None:
        y, cb, cr = (plane[top:bottom].ravel() for plane in planes)
        _rgb(y, cb, cr, peak, channels, pixels[top:bottom].ravel())

    map_strips(strip, height, width)
