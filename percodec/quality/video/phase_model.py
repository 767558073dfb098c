"""The features of temporal motion smoothness, and their distance (Li 2009, section 3.3.5)."""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from percodec.quality.reduced_reference.divergence import divergence, smoothed
from percodec.quality.video.smoothness import BINS, curvature_counts, motion_bands

_PLACES = np.arange(BINS) - BINS // 2  # Angles are in bins, so that float32 holds a centre exactly.
_SHIFTS = np.arange(-3, 4)  # Of the centre from the histogram's peak, in bins.
_GRID = np.geomspace(1e-3, 3, 36), np.geomspace(0.3, 3, 14), np.geomspace(1e-5, 3, 24)  # Alpha, beta and C.


def _model(parameters: np.ndarray) -> np.ndarray:
    """Eq. (3.33) at the middle of each bin, for rows of theta0, alpha, beta and C. Each sums to 1."""
    centre, alpha, beta, floor = parameters.astype(np.float64).T[..., None]
    heights = np.exp(-((np.abs(np.sin((_PLACES - centre) * (np.pi / BINS))) / alpha) ** beta)) + floor
    return heights / heights.sum(axis=-1, keepdims=True)


@cache
def _candidates() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The parameters of the centred models on the grid, the models, and their entropies."""
    parameters = np.array([(0, *each) for each in product(*_GRID)])
    models = _model(parameters)
    return parameters, models.astype(np.float32), -(models * np.log(models)).sum(axis=1).astype(np.float32)


def _fit(counts: np.ndarray) -> np.ndarray:
    """The model with the least eq. (3.35). One matrix product tries the whole grid, so none is missed."""
    parameters, models, entropies = _candidates()
    centres = (counts.argmax() + _SHIFTS) % BINS
    logs = np.float32([np.roll(np.log(smoothed(counts)), BINS // 2 - centre) for centre in centres])
    centre, best = divmod(int((logs @ models.T + entropies).argmax()), len(models))
    return np.array([_PLACES[centres[centre]], *parameters[best, 1:]], np.float32)


def histograms(planes: Sequence[np.ndarray]) -> np.ndarray:
    """The histogram of the imaginary part of L2 in each band of three luma planes."""
    return curvature_counts(*map(motion_bands, planes))


def features(counts: np.ndarray) -> np.ndarray:
    """The five features of each of the `histograms`."""
    fits = map(_fit, counts)
    return np.float32([[*fit, divergence(_model(fit), each)] for fit, each in zip(fits, counts, strict=True)])


def distance(sent: np.ndarray, counts: np.ndarray) -> float:
    """The size of eq. (3.37), summed over the bands of one group of frames."""
    found = np.float32([divergence(*pair) for pair in zip(_model(sent[:, :4]), counts, strict=True)])
    return float(np.abs(found - sent[:, 4]).sum())
