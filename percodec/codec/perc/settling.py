"""Let the coefficients that are kept make up for those that are lost.

The 9/7 wavelets are not orthogonal, so the nearest value of each coefficient does not give the nearest
picture. A draft's error, taken back through the transpose of the synthesis, says where each should be.
"""

from functools import cache

import numpy as np

from percodec.codec.allocation.drafts import Window
from percodec.codec.geometry import LEVELS, first_band
from percodec.codec.perc.draft import Channel, Draft
from percodec.codec.perc.source import Source
from percodec.codec.planes import centre, lossy_plane
from percodec.codec.reconstruction import reconstruct
from percodec.media.colour import YCBCR
from percodec.transforms.wavelet import CDF_9_7, analyse, quad_shapes, split, synthesise

# Transposing a lifting step negates it, and swaps the even and the odd samples. An odd margin does that.
_TRANSPOSED = CDF_9_7._replace(weights=-CDF_9_7.weights)
_MARGIN = (5, 4)
_STRIP = 768  # Rows that are sketched at once.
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
    del error  # A large image has no room for it beside its bands.
    for _ in range(LEVELS):
        shapes = quad_shapes(*bands[0].shape)
        quad = split(np.pad(bands.pop(0), _MARGIN, "reflect"), _TRANSPOSED)[::-1]
        bands[:0] = [
            band[2 + number // 2 :, 2 + number % 2 :][:height, :width]
            for number, (band, (height, width)) in enumerate(zip(quad, shapes, strict=True))
        ]
    return bands


def _settle(source: Source, channel: Channel, pulls: list[np.ndarray], share: float) -> None:
    """Move the aims of the first bands a share of the way to where the error's `pulls` want them."""
    for number, (change, aim) in enumerate(zip(pulls, source.values(channel.index), strict=False)):
        change /= _energies()[number]
        change += channel.bands[number] * channel.steps_of(number)
        change -= aim
        change *= np.float32(share)
    source.move(channel.index, pulls)


def _own_error(source: Source, draft: Draft, channel: Channel) -> np.ndarray:
    """What a channel's plane lacks, before restoration."""
    header, error = draft.header, lossy_plane(source.pixels, channel.index)
    if channel.index:
        error -= reconstruct(header, channel.index, channel.bands, channel.step_map)
        return error
    for top in range(0, header.height, _STRIP):
        strip = Window(top, min(top + _STRIP, header.height), 0, header.width)
        error[strip.slices] -= draft.sketch(strip) - np.float32(centre(0, header.colours))
    return error


def settle_for_the_eye(source: Source, draft: Draft, channels: int = 3) -> None:
    """Cancel the slow errors that lost detail leaves behind, in the first few channels."""
    for channel in draft.channels[: min(channels, draft.header.colours)]:
        _settle(source, channel, _pulls(_own_error(source, draft, channel))[:_EYE_BANDS], _EYE_SHARE)


def _shared_error(original: np.ndarray, decoded: np.ndarray, channel: int) -> np.ndarray:
    """The part of the samples' error that a channel can remove."""
    error = lossy_plane(original, channel, _TOWARDS[channel])
    error -= lossy_plane(decoded, channel, _TOWARDS[channel])
    error *= _ZEAL
    return error


def settle_for_squared_error(source: Source, draft: Draft, share: float) -> None:
    """Lower the error of the very samples that are decoded: each channel also makes up for the others."""
    decoded = draft.pixels()
    for channel in draft.channels[: draft.header.colours]:
        _settle(source, channel, _pulls(_shared_error(source.pixels, decoded, channel.index)), share)
