"""Complex wavelet structural similarity, which forgives small shifts, turns and changes of size."""

from typing import Any

import numpy as np

from percodec.quality.full_reference.scales import Grid
from percodec.quality.inputs import luma_map, luma_score
from percodec.transforms.filters import filter_valid, gaussian_taps
from percodec.transforms.steerable import steerable_pyramid

_SCALES, _ORIENTATIONS = 4, 8
_BOX = np.full(7, 1 / 7)
_STEP = 2 ** (_SCALES - 1)
_GUARD = 1e-6  # The authors' K is 0. This one only keeps flat images from giving 0/0.


def _similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    cross = a * b.conj()
    agreement = np.hypot(filter_valid(cross.real, _BOX), filter_valid(cross.imag, _BOX))
    energy = filter_valid((a * a.conj()).real + (b * b.conj()).real, _BOX)
    return np.minimum((2 * agreement + _GUARD) / (energy + _GUARD), 1)


def _coarse_map(reference: np.ndarray, image: np.ndarray) -> np.ndarray:
    pyramid = steerable_pyramid(reference.shape, _SCALES, _ORIENTATIONS)
    keys = [(_SCALES - 1, orientation) for orientation in range(_ORIENTATIONS)]
    originals, bands = pyramid.bands(reference, keys), pyramid.bands(image, keys)
    return np.mean([_similarity(originals[key], bands[key]) for key in keys], axis=0)


def _pooled(reference: np.ndarray, image: np.ndarray) -> float:
    local = _coarse_map(reference, image)
    sigma = (local.shape[0] + _BOX.size - 1) / 4
    down, across = (gaussian_taps(side, sigma) for side in local.shape)
    return float(1 - down @ (1 - local) @ across)


def cw_ssim(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Compare the magnitudes and relative phases of luma in the fourth scale of a steerable pyramid.

    There are 8 orientations and 7x7 windows. The centre of the image counts most.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 56 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0 to 1. Higher is better. Identical images give 1, and so does a change in brightness.

    References
    ----------
    .. [1] Sampat, Wang, Gupta, Bovik and Markey, "Complex Wavelet Structural Similarity", 2009.
    """
    return luma_score("cw-ssim", _pooled, (reference, image), data_range)


def cw_ssim_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """The local scores of `cw_ssim`, averaged over orientations and enlarged to the image's size."""
    grid = Grid(_BOX.size // 2 * _STEP, _STEP)
    return luma_map(
        "cw-ssim", lambda x, y: grid.cover(_coarse_map(x, y), x.shape), (reference, image), data_range
    )
