"""percodec's variant of Chen and Bloom's measure, built from Corchs's description of it."""

from typing import Any

import numpy as np

from percodec.quality.no_reference.blockiness.steps import both_ways, step_profile
from percodec.quality.no_reference.grey import grey_score

_PERIODS = range(4, 25)


def _along_rows(plane: np.ndarray) -> float:
    """The mean power at the harmonics of the strongest period, as a share of the power at zero."""
    profile = step_profile(plane, 2)
    shares = [0.0]
    for period in (period for period in _PERIODS if 3 * period <= profile.size):
        folded = profile[: profile.size // period * period].reshape(-1, period).mean(axis=0)
        power = np.abs(np.fft.fft(folded)) ** 2
        shares.append(power[1:].mean() / (power[0] + 1e-12))
    return max(shares)


def chen_bloom(image: Any, *, data_range: float | None = None) -> float:
    """Measure how periodic the normalised steps are (Corchs, section 3.1, M7).

    From 0 to 1. Higher is blockier. Blocks of 4 to 24 pixels may start anywhere.
    """
    return grey_score("chen-bloom", lambda plane: np.sqrt(both_ways(_along_rows, plane)), image, data_range)
