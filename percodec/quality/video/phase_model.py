"""The features of temporal motion smoothness, and their distance (Li 2009, section 3.3.5)."""

from collections import deque
from functools import cache
from itertools import product

import numpy as np

from percodec.errors import Error
from percodec.quality.inputs import check_size
from percodec.quality.reduced_reference.divergence import divergence, smoothed
from percodec.quality.reduced_reference.signature_file import GROUP
from percodec.quality.registry import CLIP_METRICS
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
    logs = np.array([np.roll(np.log(smoothed(counts)), BINS // 2 - centre) for centre in centres], np.float32)
    centre, best = divmod(int((logs @ models.T + entropies).argmax()), len(models))
    return np.array([_PLACES[centres[centre]], *parameters[best, 1:]], np.float32)


class Histograms:
    """Counts the imaginary part of L2 in each band, as the frames go by.

    Li takes frames in threes, which misses a jump between two threes. Here a triple starts at every
    frame, and three triples in a row share one set of histograms. So there are as many sets.
    """

    def __init__(self) -> None:
        self.frames = 0
        self._recent: deque[list[np.ndarray]] = deque(maxlen=3)
        self._waiting: list[np.ndarray] = []

    def add(self, plane: np.ndarray) -> list[np.ndarray]:
        """Take the next luma plane. The list holds a set of histograms if this completes one."""
        check_size(CLIP_METRICS["smoothness"], *plane.shape)
        self.frames += 1
        self._recent.append(motion_bands(plane))
        if self.frames >= 3:
            before, middle, after = self._recent
            self._waiting.append(curvature_counts(before, middle, after))
        return self.finish() if len(self._waiting) == GROUP else []

    def finish(self) -> list[np.ndarray]:
        """The last set, if any triples are left over."""
        if self.frames < 3:
            raise Error(f"smoothness needs at least 3 frames, but there are {self.frames}.")
        waiting, self._waiting = self._waiting, []
        return [np.sum(waiting, axis=0)] if waiting else []


def features(counts: np.ndarray) -> np.ndarray:
    """The five features of each histogram of a set."""
    fits = zip(map(_fit, counts), counts, strict=True)
    return np.array([[*fit, divergence(_model(fit), each)] for fit, each in fits], np.float32)


def distance(sent: np.ndarray, counts: np.ndarray) -> float:
    """The size of eq. (3.37), summed over a set of histograms."""
    found = np.array(
        [divergence(*pair) for pair in zip(_model(sent[:, :4]), counts, strict=True)], np.float32
    )
    return float(np.abs(found - sent[:, 4]).sum())
