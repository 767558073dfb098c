"""Li's information-weighted multi-scale SSIM, the forerunner of IW-SSIM.

The thesis leaves the decomposition open. Here the weights come from a steerable pyramid with four
orientations and 3x3 neighbourhoods, and the similarities from the scales of MS-SSIM.
"""

from typing import Any

import numpy as np

from percodec.quality.full_reference.information import information
from percodec.quality.full_reference.scales import (
    EXPONENTS,
    Term,
    box_scales,
    merged_map,
    merged_weights,
    product,
)
from percodec.quality.full_reference.ssim import C1, TAPS, plane_ssim_map
from percodec.quality.inputs import luma_map, luma_score, luma_weights
from percodec.transforms.filters import filter_valid
from percodec.transforms.steerable import steerable_pyramid

_ORIENTATIONS = 4


def _weights(reference: np.ndarray, image: np.ndarray) -> list[np.ndarray]:
    """Eq. (2.14) at each scale, for each SSIM window."""
    pyramid = steerable_pyramid(reference.shape, len(EXPONENTS), _ORIENTATIONS)
    originals, bands = (pyramid.bands(plane, real=True) for plane in (reference, image))
    sums = [np.zeros(np.subtract(shape, 10), np.float32) for shape in pyramid.shapes[:-1]]
    for scale, orientation in pyramid.keys:
        # Scaled as in a tight frame, so that the channel's noise means the same at every scale.
        x, y = (each.pop((scale, orientation)) / 2**scale for each in (originals, bands))
        sums[scale] += information(x, y, (), count_distortion=False)[4:-4, 4:-4]
    return sums


def _luminance(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Eq. (2.17)."""
    mean_x, mean_y = filter_valid(x, TAPS), filter_valid(y, TAPS)
    return 1 - (mean_x - mean_y) ** 2 / (mean_x**2 + mean_y**2 + C1)


def terms(reference: np.ndarray, image: np.ndarray) -> list[Term]:
    """Five weighted contrast-structure terms of two planes on 0..255, and the luminance term."""
    scales = list(box_scales(reference, image))
    found = [
        Term(plane_ssim_map(x, y, luminance=False), exponent, grid, weights)
        for (x, y, grid), exponent, weights in zip(scales, EXPONENTS, _weights(reference, image), strict=True)
    ]
    x, y, grid = scales[-1]
    return [*found, Term(_luminance(x, y), EXPONENTS[-1], grid)]


def iw_ssim_2009(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure multi-scale SSIM of luma, weighting each place by the information in its oriented bands.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 176 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0 to 1. Higher is better. A scale whose mean similarity is negative gives 0.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, eq. (2.16).
    """
    return luma_score("iw-ssim-2009", lambda x, y: product(terms(x, y)), (reference, image), data_range)


def iw_ssim_2009_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """A map of the image's size, whose mean is `iw_ssim_2009`."""
    return luma_map(
        "iw-ssim-2009", lambda x, y: merged_map(terms(x, y), x.shape), (reference, image), data_range
    )


def iw_ssim_2009_weights(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """How much each pixel counts in `iw_ssim_2009`. The mean is 1."""
    return luma_weights(
        "iw-ssim-2009", lambda x, y: merged_weights(terms(x, y), x.shape), (reference, image), data_range
    )
