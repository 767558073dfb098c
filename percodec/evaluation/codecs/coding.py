"""Run a codec on an image: at one setting, over its sweep, or at a given size."""

import bisect
import math
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from percodec.errors import Error
from percodec.evaluation.codecs.adapter import Codec, Setting, plain
from percodec.evaluation.codecs.builtin import JPEG_SWEEP, jpeg
from percodec.media.colour import luma

_LEAST_RATES = 5
# The rates that give the quality of JPEG's sweep, as shares of JPEG's own rates at its two ends.
_LOW_SHARE, _HIGH_SHARE = 0.4, 1.0


def bits_per_pixel(size: float, pixels: np.ndarray) -> float:
    """The rate of a file of `size` bytes. A pixel counts once, whatever its channels."""
    return 8 * size / (pixels.shape[0] * pixels.shape[1])


def encode_with(codec: Codec, pixels: np.ndarray, setting: Setting) -> bytes:
    """Encode. A library's refusal, such as WebP's of a side above 16383, becomes an `Error`."""
    try:
        return codec.encode(pixels, setting)
    except (OSError, ValueError, RuntimeError) as error:
        raise Error(f"The encoder failed: {str(error).rstrip('.')}.") from error


def decode_with(codec: Codec, data: bytes, original: np.ndarray) -> np.ndarray:
    """Decode to the shape of `original`. Some codecs give grey back as RGB, or the reverse."""
    decoded = plain(codec.decode(data))
    if decoded.shape[:2] != original.shape[:2]:
        found, wanted = (f"{each.shape[1]}x{each.shape[0]}" for each in (decoded, original))
        raise Error(f"The decoded image is {found}, but the original is {wanted}.")
    if decoded.ndim > original.ndim:
        return np.rint(luma(decoded, 255)).astype(np.uint8)
    return decoded if decoded.ndim == original.ndim else np.dstack([decoded] * 3)


def jpeg_size(pixels: np.ndarray, quality: Setting) -> int:
    """The bytes of a JPEG file: the yardstick for how hard an image is to code."""
    return len(encode_with(jpeg(), pixels, quality))


def sweep_for(codec: Codec, pixels: np.ndarray) -> tuple[Setting, ...]:
    """The settings to measure, from low quality to high.

    One rate is lavish for a sky and starved for a forest. So a codec that takes a rate gets the
    powers of two that span the image's JPEG sizes, and its curve overlaps those of the others.
    """
    if codec.sweep:
        return codec.sweep
    if codec.is_jpeg:
        sizes = (jpeg_size(pixels, quality) for quality in JPEG_SWEEP[::2])
        return tuple(dict.fromkeys(float(f"{bits_per_pixel(size, pixels):.4g}") for size in sizes))
    lowest, *_, highest = JPEG_SWEEP
    low = round(math.log2(bits_per_pixel(_LOW_SHARE * jpeg_size(pixels, lowest), pixels)))
    high = round(math.log2(bits_per_pixel(_HIGH_SHARE * jpeg_size(pixels, highest), pixels)))
    steps_per_octave = math.ceil((_LEAST_RATES - 1) / max(high - low, 1))
    exponents = np.linspace(low, high, (high - low) * steps_per_octave + 1)
    return tuple(float(f"{2**exponent:.4g}") for exponent in exponents)


def encode_near_each(
    codec: Codec, pixels: np.ndarray, sizes: Iterable[float]
) -> Iterator[tuple[Setting, bytes]]:
    """For each size in bytes, the setting whose file is nearest, and that file."""
    file = cache(lambda setting: encode_with(codec, pixels, setting))

    def nearest(size: float) -> Setting:
        if not codec.sweep:
            return float(f"{bits_per_pixel(size, pixels):.4g}")
        above = bisect.bisect_left(codec.fine_sweep, size, key=lambda setting: len(file(setting)))
        neighbours = codec.fine_sweep[max(above - 1, 0) : above + 1]
        return min(neighbours, key=lambda setting: abs(len(file(setting)) - size))

    return ((setting, file(setting)) for setting in map(nearest, sizes))


def encode_near(codec: Codec, pixels: np.ndarray, size: float) -> tuple[Setting, bytes]:
    """The setting whose file is nearest to `size` bytes, and that file."""
    return next(encode_near_each(codec, pixels, [size]))
