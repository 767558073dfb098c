"""The Kullback-Leibler divergence of a histogram from a model, and the model that makes it least."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize


def smoothed(counts: np.ndarray) -> np.ndarray:
    """Each bin's share, after half a count is added to each, so that an empty one has a logarithm."""
    return (counts + 0.5) / (counts.sum() + 0.5 * counts.size)


def divergence(model: np.ndarray, counts: np.ndarray) -> float:
    """Li 2009, eq. (3.20)."""
    expected = np.maximum(model / model.sum(), 1e-300)
    return max(float(np.sum(expected * np.log(expected / smoothed(counts)))), 0)


def best_fit(
    misfit: Callable[[np.ndarray], float], start: Sequence[float], limits: Sequence[tuple[float, float]]
) -> np.ndarray:
    """Find the positive parameters with the least `misfit`, rounded as a signature stores them."""
    bounds = np.log(limits)
    first = np.clip(np.log(start), bounds[:, 0] + 0.5, bounds[:, 1] - 0.5)
    options = {"initial_simplex": np.vstack([first, first + 0.4 * np.eye(first.size)]), "xatol": 1e-3}
    found = minimize(
        lambda logs: misfit(np.exp(logs)), first, method="Nelder-Mead", bounds=bounds, options=options
    )
    return np.clip(np.exp(found.x), *np.transpose(limits)).astype(np.float32)
