"""BRISQUE: Mittal's 36 statistics of locally normalised luminance."""

from typing import Any

import numpy as np

from percodec.media.files import AnyPath
from percodec.quality.model_file import Model
from percodec.quality.no_reference.scene_statistics import SHAPES, fit_asymmetric, patch_sides
from percodec.quality.no_reference.two_stage import diagnose
from percodec.transforms.bicubic import halve
from percodec.transforms.local_contrast import normalise

_MEANS = np.tile([False, False] + [False, True, False, False] * 4, 2)


def _one_scale(plane: np.ndarray) -> np.ndarray:
    # The authors pad with zeros. A model then learns from the false edge, whose weight depends on the size.
    sides = patch_sides(normalise(plane)[0], *plane.shape)
    fit = fit_asymmetric(sides)
    products = np.stack([fit.shape, fit.mean, fit.left_deviation**2, fit.right_deviation**2], axis=-1)[0, 1:]
    return np.r_[SHAPES.nearest(sides.ratio[0, 0]), sides.power[0, 0], products.ravel()]


def statistics(plane: np.ndarray) -> np.ndarray:
    """Mittal's 36 numbers, in his order: 18 at full size and 18 at half."""
    return np.r_[_one_scale(plane), _one_scale(halve(plane))]


def features(plane: np.ndarray) -> np.ndarray:
    """What the model sees. Shapes and variances span decades, so it takes their logarithms."""
    values = statistics(plane)
    return np.where(_MEANS, values, np.log(np.abs(values) + 0.01))


def brisque(image: Any, *, model: Model | AnyPath | None = None, data_range: float | None = None) -> float:
    """Predict people's opinion of a photograph from its local contrast statistics.

    Parameters
    ----------
    image : array_like
        At least 32 pixels on each side.
    model : path, optional
        A file from ``percodec train --model brisque``. Its scores are on the scale of its table.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        With the shipped model, about 0 (best) to 100 (worst), not clipped. The model is percodec's
        own, so scores differ from those of the authors' release.

    References
    ----------
    .. [1] Mittal, "Natural Scene Statistics-based Blind Image Quality Assessment in the Spatial
       Domain", chapter 3.
    """
    return diagnose("brisque", features, image, model, data_range).score


def likely_distortion(
    image: Any, *, model: Model | AnyPath | None = None, data_range: float | None = None
) -> str | None:
    """Name the distortion that BRISQUE's first stage finds most probable.

    Parameters
    ----------
    image, model, data_range
        As for `brisque`.

    Returns
    -------
    str or None
        With the shipped model "jpeg", "jp2k", "wn" (noise), "gblur" or "fastfading". Even a flawless
        image gets one of them. None if the model was fitted to a single distortion.

    References
    ----------
    .. [1] Mittal, chapter 3 and table 4.4.
    """
    return diagnose("brisque", features, image, model, data_range).distortion
