"""Corchs's three ways to better agreement (chapter 6), each judged on scenes that it was not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from percodec.evaluation.opinion.agreement import folds, spearman
from percodec.evaluation.opinion.regression import fewest_points, fit_curve

NONE, SALIENCY, FREQUENCY, COMPLEXITY = "none", "saliency", "frequency", "complexity"
STRATEGIES = (SALIENCY, FREQUENCY, COMPLEXITY)
_POWERS = (0, 0.25, -0.25, 0.5, -0.5, 1, -1, 2, -2)


@dataclass(frozen=True, eq=False)
class Points:
    """For each image, a metric's value, people's score, and what the strategy measures of its content."""

    values: np.ndarray
    scores: np.ndarray
    content: np.ndarray

    def __getitem__(self, mask: np.ndarray) -> "Points":
        return Points(self.values[mask], self.scores[mask], self.content[mask])


def _one_curve(form: str, known: Points, values: np.ndarray, content: np.ndarray) -> np.ndarray:
    return fit_curve(form, known.values, known.scores)(values)


def _by_frequency(form: str, known: Points, values: np.ndarray, content: np.ndarray) -> np.ndarray:
    """Weight by a power of the frequency. Corchs's is always 1, which suits only some metrics' directions."""
    agreements = [abs(spearman(known.values * known.content**power, known.scores)) for power in _POWERS]
    power = _POWERS[np.nan_to_num(agreements).argmax()]
    return fit_curve(form, known.values * known.content**power, known.scores)(values * content**power)


def _by_complexity(form: str, known: Points, values: np.ndarray, content: np.ndarray) -> np.ndarray:
    """Eq. (6.4), in three groups of equal size. A group with few images takes the common curve."""
    bounds = np.quantile(known.content, [1 / 3, 2 / 3])
    known_groups, groups = np.digitize(known.content, bounds), np.digitize(content, bounds)
    predicted = np.empty(len(values))
    for group in np.unique(groups):
        members = known[known_groups == group]
        basis = members if len(members.values) >= 2 * fewest_points(form) else known
        predicted[groups == group] = fit_curve(form, basis.values, basis.scores)(values[groups == group])
    return predicted


# Saliency changes the image before the metric sees it, so its regression is the plain one.
_PREDICTORS: dict[str, Callable[[str, Points, np.ndarray, np.ndarray], np.ndarray]] = {
    NONE: _one_curve,
    SALIENCY: _one_curve,
    FREQUENCY: _by_frequency,
    COMPLEXITY: _by_complexity,
}


def predict_held_out(strategy: str, form: str, points: Points, scenes: np.ndarray) -> np.ndarray:
    """Predict each scene's scores from the other scenes alone. NaN where those are too few."""
    predicted = np.full(len(scenes), np.nan)
    for mask in folds(scenes):
        if np.count_nonzero(~mask) >= fewest_points(form):
            predicted[mask] = _PREDICTORS[strategy](
                form, points[~mask], points.values[mask], points.content[mask]
            )
    return predicted
