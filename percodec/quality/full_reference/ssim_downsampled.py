"""SSIM at a typical viewing distance, as in Wang's later ssim.m."""

from typing import Any

import numpy as np

from percodec.quality.full_reference.scales import Grid
from percodec.quality.full_reference.ssim import WINDOW, plane_ssim, plane_ssim_map
from percodec.quality.inputs import luma_map, luma_score
from percodec.transforms.filters import filter_valid


def _factor(plane: np.ndarray) -> int:
    return max((min(plane.shape) + 128) // 256, 1)  # Halves round up, as in MATLAB.


def _shrunk(plane: np.ndarray) -> np.ndarray:
    factor = _factor(plane)
    padded = np.pad(plane, ((factor - 1) // 2, factor // 2), mode="symmetric")
    return filter_valid(padded, np.full(factor, 1 / factor), factor)


def _map(reference: np.ndarray, image: np.ndarray) -> np.ndarray:
    factor = _factor(reference)
    grid = Grid(WINDOW // 2 * factor + (factor - 1) % 2 / 2, factor)
    return grid.cover(plane_ssim_map(_shrunk(reference), _shrunk(image)), reference.shape)


def ssim_downsampled(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure SSIM after a box filter has brought the shorter side to about 256 pixels.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 11 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From -1 to 1. Higher is better. With a side below 384 pixels, it equals `ssim`.

    References
    ----------
    .. [1] Wang, Bovik, Sheikh and Simoncelli, "Image Quality Assessment: From Error Visibility to
       Structural Similarity", 2004, eq. (13) and (17).
    """
    return luma_score(
        "ssim-downsampled", lambda x, y: plane_ssim(_shrunk(x), _shrunk(y)), (reference, image), data_range
    )


def ssim_downsampled_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """The local scores of `ssim_downsampled`, enlarged to the image's size."""
    return luma_map("ssim-downsampled", _map, (reference, image), data_range)
