"""Information-content-weighted SSIM, as in Wang and Li's released program."""

from typing import Any

import numpy as np

from percodec.quality.full_reference.information import information
from percodec.quality.full_reference.scales import EXPONENTS, Grid, Term, merged_map, merged_weights, product
from percodec.quality.full_reference.ssim import plane_ssim_map
from percodec.quality.inputs import luma_map, luma_score, luma_weights
from percodec.transforms.filters import sample_linear
from percodec.transforms.laplacian import laplacian_pyramid


def _parent(coarse: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Enlarge a band as that program does: n samples to 4n - 3, of which it keeps the odd ones."""
    rows, columns = (
        (2 * np.arange(side) - 0.5) * n / (4 * n - 3) - 0.5
        for side, n in zip(shape, coarse.shape, strict=True)
    )
    return sample_linear(coarse, rows, columns)


def terms(reference: np.ndarray, image: np.ndarray) -> list[Term]:
    """Four weighted band-pass terms of two float32 planes on 0..255, and the plain low-pass term."""
    originals, bands = (laplacian_pyramid(plane, len(EXPONENTS)) for plane in (reference, image))
    last, found = len(EXPONENTS) - 1, []
    for level, (x, y) in enumerate(zip(originals, bands, strict=True)):
        weights = None
        if level < last:
            parents = [_parent(originals[level + 1], x.shape)] if level + 1 < last else []
            weights = information(x, y, parents, count_distortion=True)[4:-4, 4:-4]
        similarity, grid = (
            plane_ssim_map(x, y, luminance=level == last),
            Grid.of_windows(2**level, blocks=False),
        )
        found.append(Term(similarity, EXPONENTS[level] / sum(EXPONENTS), grid, weights))
    return found


def iw_ssim(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure SSIM on a Laplacian pyramid of BT.601 luma, weighting each place by its information.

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
    .. [1] Wang and Li, "Information Content Weighting for Perceptual Image Quality Assessment", 2011.
    """
    return luma_score("iw-ssim", lambda x, y: product(terms(x, y)), (reference, image), data_range)


def iw_ssim_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """A map of the image's size, whose mean is `iw_ssim`. A heavily weighted fault can fall below -1."""
    return luma_map("iw-ssim", lambda x, y: merged_map(terms(x, y), x.shape), (reference, image), data_range)


def iw_ssim_weights(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """How much each pixel counts in `iw_ssim`. The mean is 1."""
    return luma_weights(
        "iw-ssim", lambda x, y: merged_weights(terms(x, y), x.shape), (reference, image), data_range
    )
