"""Distance between the histograms of wavelet coefficients: the baseline that Li sets out to beat."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammainc

from percodec.quality.reduced_reference.divergence import best_fit
from percodec.quality.reduced_reference.layouts import LAYOUTS
from percodec.quality.reduced_reference.scheme import Scheme
from percodec.transforms.steerable import steerable_pyramid

_KEYS = ((0, 0), (0, 2), (1, 1), (1, 3), (2, 0), (2, 2))
_REACH = 50  # Bins on each side of the one for zero.
_EDGES = np.arange(_REACH + 1) + 0.5
_D0 = 0.001
_LIMITS = LAYOUTS["wavelet-marginal"].limits


def _histograms(plane: np.ndarray) -> list[np.ndarray]:
    histograms = []
    for (scale, _), band in steerable_pyramid(plane.shape, 3, 4).bands(plane, _KEYS, real=True).items():
        guard, bin_width = 16 >> scale, 2 * 4**scale
        bins = np.rint(band[guard:-guard, guard:-guard] / bin_width).clip(-_REACH, _REACH) + _REACH
        histograms.append(np.bincount(bins.astype(np.intp).ravel(), minlength=2 * _REACH + 1) / bins.size)
    return histograms


def _misfit(parameters: Sequence[float] | np.ndarray, histogram: np.ndarray) -> float:
    """As in the authors' program, only the bins that hold something count."""
    width, shape = map(float, parameters)
    within = gammainc(1 / shape, (_EDGES / width) ** shape)
    side = np.diff(within) / 2
    model = np.maximum(np.concatenate([side[::-1], within[:1], side]) / within[-1], 1e-300)
    model, found = model[histogram > 0], histogram[histogram > 0]
    return abs(float(model @ np.log(model / found))) / float(model.sum())


def features(plane: np.ndarray) -> np.ndarray:
    """The 18 features of a luma plane on 0..255."""
    rows = []
    for histogram in _histograms(plane):
        parameters = best_fit(partial(_misfit, histogram=histogram), (1, 0.6), _LIMITS[:2])
        rows.append([*parameters, _misfit(parameters, histogram)])
    return np.array(rows, np.float32)


def distance(sent: np.ndarray, plane: np.ndarray) -> float:
    """How far a luma plane is from the `features` that were sent."""
    found = np.array(
        [_misfit(row[:2], each) for row, each in zip(sent, _histograms(plane), strict=True)], np.float32
    )
    return math.log2(1 + float(np.abs(found - sent[:, 2]).sum()) / _D0)


SCHEME = Scheme("wavelet-marginal", features, distance)


def wavelet_marginal(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Compare the histograms of six bands of a steerable pyramid of luma, through fitted models.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 64 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0. Lower is better. Identical images give 0.

    References
    ----------
    .. [1] Wang and Simoncelli, "Reduced-Reference Image Quality Assessment Using a Wavelet-Domain
       Natural Image Statistic Model", 2005.
    """
    return SCHEME.compare((reference, image), data_range)
