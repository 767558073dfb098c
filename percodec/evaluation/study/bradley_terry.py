"""Put images on one scale, from how often each was preferred to each other."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

JND = np.log(3)  # The gap in log odds at which three raters in four choose alike.
# Of a normal prior, in log odds. Without it, an image that always loses would lie infinitely far down.
PRIOR_DEVIATION = 5.0
_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Scale:
    """A score for each image in just noticeable differences, and their covariance."""

    scores: np.ndarray
    covariance: np.ndarray

    def gap(self, first: int, second: int) -> tuple[float, float]:
        """How far one image lies above another, and half the width of the 95% interval of that."""
        spread = self.covariance[np.ix_([first, second], [first, second])]
        variance = max(spread.trace() - 2 * spread[0, 1], 0)
        return float(self.scores[first] - self.scores[second]), float(1.96 * np.sqrt(variance))


def fit_scale(wins: np.ndarray) -> Scale:
    """Fit the model of Bradley and Terry (1952), in which i beats j with the odds exp(score i - score j).

    `wins[i, j]` counts how often i was preferred to j. Only the gaps between scores mean anything.
    """
    met, scores, prior = wins + wins.T, np.zeros(len(wins)), PRIOR_DEVIATION**-2
    for _ in range(_MOST_STEPS):
        chances = expit(scores[:, None] - scores)
        slope = (wins - met * chances).sum(axis=1) - prior * scores
        weights = met * chances * chances.T
        curvature = np.diag(weights.sum(axis=1) + prior) - weights
        step = np.linalg.solve(curvature, slope)
        scores += step / max(np.abs(step).max(), 1)  # Newton's whole step can overshoot.
        if np.abs(step).max() < 1e-9:
            break
    return Scale(scores / JND, np.linalg.inv(curvature) / JND**2)
