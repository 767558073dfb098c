"""Let the coefficients that are kept make up for those that are lost.

The 9/7 wavelets are not orthogonal, so the nearest value of each coefficient does not give the nearest
picture. A draft's error, taken back through the transpose of the synthesis, says where each should be.
"""

from functools import cache

import numpy as np

from percodec.codec.allocation.drafts import Window
from percodec.codec.geometry import BANDS, LEVELS, first_band
from percodec.codec.perc.draft import Channel, Draft
from percodec.codec.perc.source import Source
from percodec.codec.planes import centre, lossy_plane
from percodec.codec.reconstruction import reconstruct
from percodec.media.colour import YCBCR
from percodec.transforms.wavelet import CDF_9_7, analyse, quad_shapes, split, synthesise

# Transposing a lifting step negates it, and swaps the even and the odd samples. An odd margin does that.
_TRANSPOSED = CDF_9_7._replace(weights=-CDF_9_7.weights)
_MARGIN = (5, 4)
_EYE_SHARE = 0.45
_EYE_BANDS = first_band(1)  # The finest level is left, since moving it harms the worst windows.
_ZEAL = np.float32(1.1)  # Restoration takes back part of each change.
_TO_RGB = np.linalg.inv(YCBCR)
_TOWARDS = (_TO_RGB / np.square(_TO_RGB).sum(axis=0)).T  # What of an RGB error each channel can remove.


@cache
def _energies() -> list[np.float32]:
    """Of the picture that one coefficient of each band stands for."""
    bands, energies = analyse(np.zeros((4 << LEVELS,) * 2, np.float32), CDF_9_7, LEVELS), []
    for band in bands:
        middle = len(band) // 2, len(band) // 2
        band[middle] = 1
        energies.append(np.square(synthesise(bands, CDF_9_7)).sum())
        band[middle] = 0
    return energies


def _pulls(error: np.ndarray) -> list[np.ndarray]:
    """The inner product of a plane with the picture that each coefficient stands for."""
    bands = [error]
    for _ in range(LEVELS):
        shapes, quad = quad_shapes(*bands[0].shape), split(np.pad(bands[0], _MARGIN, "reflect"), _TRANSPOSED)
        bands[:1] = [
            band[2 + number // 2 :, 2 + number % 2 :][:height, :width]
            for number, (band, (height, width)) in enumerate(zip(quad[::-1], shapes, strict=True))
        ]
    return bands


def _settle(source: Source, channel: Channel, error: np.ndarray, share: float, count: int) -> None:
    """Move the aims of the first `count` bands a share of the way to where the error wants them."""
    changes, energies = _pulls(error)[:count], _energies()
    for number, (change, aim) in enumerate(zip(changes, source.values(channel.index), strict=False)):
        change /= energies[number]
        change += channel.bands[number] * channel.steps_of(number)
        change -= aim
        change *= np.float32(share)
    source.move(channel.index, changes)


def settle_for_the_eye(source: Source, draft: Draft, channels: int = 3) -> None:
    """Cancel the slow errors that lost detail leaves behind, in the first few channels."""
    header = draft.header
    for channel in draft.channels[: min(channels, header.colours)]:
        error = lossy_plane(source.pixels, channel.index)
        if channel.index:
            error -= reconstruct(header, channel.index, channel.bands, channel.step_map)
        else:
            error -= draft.sketch(Window(0, header.height, 0, header.width))
            error += centre(0, header.colours)
        _settle(source, channel, error, _EYE_SHARE, _EYE_BANDS)


def settle_for_squared_error(source: Source, draft: Draft, share: float) -> None:
    """Lower the error of the very samples that are decoded: each channel also makes up for the others."""
    pair = source.pixels, draft.pixels()
    for channel in draft.channels[: draft.header.colours]:
        weights = _TOWARDS[channel.index] if draft.header.colours == 3 else None
        error, decoded = (lossy_plane(pixels, channel.index, weights) for pixels in pair)
        error -= decoded
        error *= _ZEAL
        del decoded
        _settle(source, channel, error, share, BANDS)
