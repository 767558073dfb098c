"""Peak signal-to-noise ratio."""

import math
from typing import Any

import numpy as np

from percodec.media.arrays import channel_count
from percodec.media.colour import YCBCR, mix_channels
from percodec.quality.inputs import Shown, luma_score, shown

IDENTICAL = 200.0  # Finite, so valid in JSON, and above any real difference between 16-bit images.


def decibels(mean_squared_error: float) -> float:
    """The PSNR of an error on the 0..255 scale."""
    if mean_squared_error <= 0:
        return IDENTICAL
    return min(10 * math.log10(255**2 / mean_squared_error), IDENTICAL)


def plane_psnr(reference: np.ndarray, image: np.ndarray) -> float:
    """The PSNR of two float arrays on 0..255."""
    return decibels(float(np.square(reference - image).mean(dtype=np.float64)))


def psnr(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the peak signal-to-noise ratio of BT.601 luma.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        Decibels. Higher is better. Identical images give 200.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, eq. (1.2).
    """
    return luma_score("psnr", plane_psnr, (reference, image), data_range)


def _channels(opaque: Shown) -> np.ndarray:
    pixels, peak = opaque
    return np.atleast_3d(pixels).astype(np.float64) * 255 / peak


def psnr_rgb(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure PSNR from one mean squared error over red, green and blue.

    Parameters
    ----------
    reference, image, data_range
        As for `psnr`.

    Returns
    -------
    float
        Decibels. Higher is better. Identical images give 200.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, eq. (1.2).
    """
    pairs = shown("psnr-rgb", (reference, image), data_range)
    return min(plane_psnr(*map(_channels, pair)) for pair in pairs)


def chroma_plane(opaque: Shown, index: int) -> np.ndarray:
    """BT.601 Cb (`index` 1) or Cr (2) at full size, about 0 on the scale of 0..255."""
    pixels, peak = opaque
    if channel_count(pixels) == 1:
        return np.zeros(pixels.shape[:2], np.float32)
    return mix_channels(pixels, YCBCR[index] * (255 / peak))


def _chroma_psnr(name: str, index: int, images: tuple[Any, Any], data_range: float | None) -> float:
    pairs = shown(name, images, data_range)
    return min(plane_psnr(*(chroma_plane(each, index) for each in pair)) for pair in pairs)


def psnr_cb(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Like `psnr`, for BT.601 Cb."""
    return _chroma_psnr("psnr-cb", 1, (reference, image), data_range)


def psnr_cr(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Like `psnr`, for BT.601 Cr."""
    return _chroma_psnr("psnr-cr", 2, (reference, image), data_range)
