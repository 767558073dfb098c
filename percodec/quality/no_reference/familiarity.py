"""Signs that a picture is unlike those to which the shipped models were fitted."""

import numpy as np

from percodec.media.arrays import has_alpha
from percodec.quality.inputs import white_level
from percodec.transforms.filters import filter_valid, gaussian_taps

# Each bound is passed by a few in a hundred flawless photos at most.
_FEWEST_LEVELS = 0.3  # As a share of those between the darkest and the brightest.
_MOST_CLIPPED, _HALO = 0.03, 24  # A share of the pixels, and grey levels.
FARTHEST = 0.2  # From the nearest training image, in the units of the shipped BRISQUE's kernel.
_REACH = 6


def has_few_colours(pixels: np.ndarray) -> bool:
    """Whether every channel leaves most levels of its range unused, as after posterising."""
    step = max(len(pixels) // 512, 1)
    colours = np.atleast_3d(pixels)[::step, :, : -1 if has_alpha(pixels) else None]
    levels = np.rint(colours * np.float32(255 / white_level(pixels, None))).astype(np.uint8)
    used = (np.flatnonzero(np.bincount(plane.ravel())) for plane in np.moveaxis(levels, 2, 0))
    return all(len(each) < _FEWEST_LEVELS * (np.ptp(each) + 1) for each in used)


def has_clipped_edges(plane: np.ndarray) -> bool:
    """Whether many pixels are black or white among others that are not, as the halos of sharpening are."""
    around = filter_valid(plane, gaussian_taps(2 * _REACH + 1, 2))
    inner = plane[_REACH:-_REACH, _REACH:-_REACH]
    return bool(np.mean(((inner <= 1) | (inner >= 254)) & (np.abs(inner - around) > _HALO)) > _MOST_CLIPPED)
