"""Distance between the joint histograms of Haar coefficients and their parents (Li 2009, section 3.1)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pywt

from percodec.quality.reduced_reference.divergence import best_fit, divergence
from percodec.quality.reduced_reference.layouts import LAYOUTS
from percodec.quality.reduced_reference.scheme import Scheme

_LEVELS = 4
_REACH = 7  # Bins on each side of the one for zero.
_SIDE = 2 * _REACH + 1
_RADII = np.hypot(*np.ogrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1]).ravel()
_BIN_SHARE = 0.5  # A bin's width, as a share of the band's mean magnitude.
_LIMITS = LAYOUTS["wavelet-joint"].limits


def _pairs(plane: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the child and the parent band of each orientation, for levels 3 and 4, then 1 and 2."""
    height, width = (side >> _LEVELS << _LEVELS for side in plane.shape)
    _, *details = pywt.wavedec2(plane[:height, :width], "haar", level=_LEVELS)
    for parents, children in zip(details[0::2], details[1::2], strict=True):
        yield from zip(children, parents, strict=True)


def _split(band: np.ndarray, width: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """Share each coefficient between its two nearest bins. Those of 8-bit images lie on a lattice."""
    place = (band / width).clip(-_REACH, _REACH) + _REACH
    lower = np.minimum(place.astype(np.intp), _SIDE - 2)
    return [(lower, lower + 1 - place), (lower + 1, place - lower)]


def _histogram(child: np.ndarray, parent: np.ndarray, widths: np.ndarray) -> np.ndarray:
    blocks = child.reshape(parent.shape[0], 2, -1, 2).transpose(1, 3, 0, 2).reshape(4, -1)
    counts, parent_bins = np.zeros(_SIDE**2), _split(parent.ravel(), widths[1])
    for row, row_share in _split(blocks, widths[0]):
        for column, share in parent_bins:
            counts += np.bincount((row * _SIDE + column).ravel(), (row_share * share).ravel(), counts.size)
    return counts


def _misfit(parameters: np.ndarray, counts: np.ndarray) -> float:
    return divergence(np.exp(-float(parameters[0]) * _RADII ** float(parameters[1])), counts)


def features(plane: np.ndarray) -> np.ndarray:
    """The 30 features of a luma plane on 0..255."""
    rows = []
    for pair in _pairs(plane):
        widths = np.clip([_BIN_SHARE * np.abs(band).mean() for band in pair], *_LIMITS[2]).astype(np.float32)
        counts = _histogram(*pair, widths)
        parameters = best_fit(partial(_misfit, counts=counts), (1, 0.5), _LIMITS[:2])
        rows.append([*parameters, *widths, _misfit(parameters, counts)])
    return np.array(rows, np.float32)


def distance(sent: np.ndarray, plane: np.ndarray) -> float:
    """How far a luma plane is from the `features` that were sent."""
    pairs = zip(sent, _pairs(plane), strict=True)
    found = np.array([_misfit(row[:2], _histogram(*pair, row[2:4])) for row, pair in pairs], np.float32)
    return float(np.abs(found - sent[:, 4]).sum())


SCHEME = Scheme("wavelet-joint", features, distance)


def wavelet_joint(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Compare six joint histograms of Haar coefficients of luma and their parents, through fitted models.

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
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, eq. (3.4).
    """
    return SCHEME.compare((reference, image), data_range)
