"""Muijs and Kirenko's measure, which finds the grid for itself."""

from typing import Any

import numpy as np

from percodec.quality.no_reference.blockiness.steps import both_ways, step_profile
from percodec.quality.no_reference.grey import grey_score

_PERIODS = range(4, 25)
_GUARD = 1e-3


def _along_rows(plane: np.ndarray) -> float:
    profile = step_profile(plane, 3)
    strongest, ratio = 0.0, 1.0
    for period in (period for period in _PERIODS if 3 * period <= profile.size):
        phases = np.arange(profile.size) % period
        sums, counts = np.bincount(phases, profile), np.bincount(phases)
        edges, others = sums / counts, (profile.sum() - sums) / (profile.size - counts)
        # A multiple of the true period has as high a ratio, but from fewer edges.
        evidence = (edges - others) * np.sqrt(counts)
        if evidence[phase := evidence.argmax()] > strongest:
            strongest, ratio = evidence[phase], (edges[phase] + _GUARD) / (others[phase] + _GUARD)
    return ratio


def muijs(image: Any, *, data_range: float | None = None) -> float:
    """Compare normalised steps on the grid with those off it (Corchs, section 3.1, M6).

    About 1 without blocking, and higher with it. Blocks of 4 to 24 pixels may start anywhere.
    """
    return grey_score("muijs", lambda plane: both_ways(_along_rows, plane), image, data_range)
