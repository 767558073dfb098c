"""The one colour conversion: full-range BT.601, on a scale of 0..255."""

import numpy as np

from percodec.media.arrays import channel_count, read_only
from percodec.runtime.jit import inline, kernel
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
    source = read_only(pixels.astype(np.float32, copy=False) if pixels.dtype.kind == "f" else pixels)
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
