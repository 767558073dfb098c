"""Between pixels and the planes that the wavelet transforms.

Lossy planes are Y, Cb, Cr and alpha on a scale of 0..255, whatever the depth. Exact planes keep the
samples' own scale, with the reversible colour transform of JPEG 2000.
"""

import numpy as np

from percodec.codec.container import Header
from percodec.codec.geometry import LEVELS
from percodec.media.colour import YCBCR, mix_channels, write_rgb
from percodec.transforms.wavelet import CDF_9_7, REVERSIBLE_5_3, analyse


def _peak(pixels: np.ndarray) -> int:
    return np.iinfo(pixels.dtype).max


def _is_colour(pixels: np.ndarray, channel: int) -> bool:
    return pixels.shape[2] >= 3 and channel < 3


def centre(channel: int, colours: int, depth: int = 8) -> int:
    """What is taken from a plane so that an empty payload decodes to mid grey."""
    return 0 if 0 < channel < colours else 1 << depth - 1


def lossy_plane(pixels: np.ndarray, channel: int, weights: np.ndarray | None = None) -> np.ndarray:
    """One channel of (height, width, channels) pixels, less its centre. `weights` mix other colours."""
    scale = 255 / _peak(pixels)
    if _is_colour(pixels, channel):
        plane = mix_channels(pixels, (YCBCR[channel] if weights is None else weights) * scale)
    else:
        plane = np.multiply(pixels[..., channel], scale, dtype=np.float32)
    plane -= centre(channel, 3 if _is_colour(pixels, channel) else 1)
    return plane


def lossy_bands(pixels: np.ndarray, channel: int) -> list[np.ndarray]:
    """The 9/7 bands of one channel."""
    return analyse(lossy_plane(pixels, channel), CDF_9_7, LEVELS)


def exact_bands(pixels: np.ndarray, channel: int) -> list[np.ndarray]:
    """The 5/3 bands of one channel of (height, width, channels) pixels."""
    if _is_colour(pixels, channel):
        plane = np.floor(mix_channels(pixels, np.array([[0.25, 0.5, 0.25], [0, -1, 1], [1, -1, 0]])[channel]))
    else:
        plane = pixels[..., channel].astype(np.float32)
    plane -= centre(channel, 3 if _is_colour(pixels, channel) else 1, 8 * pixels.itemsize)
    return analyse(plane, REVERSIBLE_5_3, LEVELS)


def _write_channel(plane: np.ndarray, scale: float, samples: np.ndarray) -> None:
    scaled = plane * np.float32(scale)
    scaled += np.float32(0.5)
    samples[...] = np.clip(scaled, 0, _peak(samples), out=scaled)


def to_pixels(header: Header, planes: list[np.ndarray]) -> np.ndarray:
    """Round planes, with their centres added back, to (height, width, channels) pixels."""
    pixels = np.empty((*planes[0].shape, header.channels), np.uint8 if header.depth == 8 else np.uint16)
    channels = dict(enumerate(planes))
    if header.colours == 3 and header.luma:
        write_rgb([channels.pop(channel) for channel in range(3)], pixels)
    elif header.colours == 3:
        green = planes[0] - np.floor((planes[1] + planes[2]) / 4)
        channels |= {0: planes[2] + green, 1: green, 2: planes[1] + green}
    for channel, plane in channels.items():
        _write_channel(plane, _peak(pixels) / 255 if header.steps[channel] else 1, pixels[..., channel])
    return pixels
