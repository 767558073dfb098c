"""Multi-scale structural similarity."""

from typing import Any

import numpy as np

from percodec.quality.full_reference.scales import EXPONENTS, Term, box_scales, merged_map, product
from percodec.quality.full_reference.ssim import plane_ssim_map
from percodec.quality.inputs import luma_map, luma_score


def terms(reference: np.ndarray, image: np.ndarray) -> list[Term]:
    """Contrast and structure at each scale of two planes on 0..255, with luminance at the last."""
    return [
        Term(plane_ssim_map(x, y, luminance=scale == len(EXPONENTS) - 1), EXPONENTS[scale], grid)
        for scale, (x, y, grid) in enumerate(box_scales(reference, image))
    ]


def ms_ssim(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the structural similarity of BT.601 luma at five scales, as a product of powers.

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
    .. [1] Wang, Simoncelli and Bovik, "Multi-scale Structural Similarity for Image Quality
       Assessment", 2003. Restated in Li 2009, eq. (2.15).
    """
    return luma_score("ms-ssim", lambda x, y: product(terms(x, y)), (reference, image), data_range)


def ms_ssim_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """A map of the image's size, whose mean is `ms_ssim`."""
    return luma_map("ms-ssim", lambda x, y: merged_map(terms(x, y), x.shape), (reference, image), data_range)
