"""The figures of agreement (Li, section 1.4; Corchs, section 2.5), and tests of their differences."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from percodec.errors import Error
from percodec.evaluation.opinion.regression import fewest_points, fit_curve

SIGNIFICANCE = 0.05
_MOST_GROUPS = 50


def pearson(first: np.ndarray, second: np.ndarray) -> float:
    """The linear correlation, or NaN if either side is constant."""
    if len(first) < 2 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return math.nan
    a, b = ((side - side.mean()) / np.ptp(side) for side in (first, second))
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))


def spearman(first: np.ndarray, second: np.ndarray) -> float:
    """The rank correlation with its sign, or NaN if either side is constant."""
    return pearson(stats.rankdata(first), stats.rankdata(second))


def ranking(values: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """SROCC and KROCC, with their sign."""
    srocc = spearman(values, scores)
    krocc = math.nan if math.isnan(srocc) else float(stats.kendalltau(values, scores).statistic)
    return {"srocc": srocc, "krocc": krocc}


def accuracy(predicted: np.ndarray, scores: np.ndarray, stds: np.ndarray) -> dict[str, float]:
    """PLCC, RMSE, MAE, and the share of errors beyond twice the spread of opinion, where that is known."""
    errors, known = np.abs(predicted - scores), np.isfinite(stds + predicted)
    return {
        "plcc": pearson(predicted, scores),
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "mae": float(errors.mean()),
        "outlier_ratio": float(np.mean(errors[known] > 2 * stds[known])) if known.any() else math.nan,
    }


def fitted(regression: str, values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The scores that a curve through all the points predicts. Too few points give NaN."""
    if len(values) < fewest_points(regression):
        return np.full(len(values), np.nan)
    return fit_curve(regression, values, scores)(values)


@dataclass(frozen=True)
class Agreement:
    """How well values follow people's scores. A figure that cannot be had is NaN."""

    srocc: float
    krocc: float
    plcc: float
    rmse: float
    mae: float
    outlier_ratio: float


def bounded(values: np.ndarray) -> np.ndarray:
    """Move infinite values to just beyond the finite ones. Ranks stay, and a curve can be fitted."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0, 0)
    margin = 1e-6 * max(abs(low), abs(high)) or 1
    return values.clip(low - margin, high + margin)


def _numbers(name: str, given: Any, count: int | None = None) -> np.ndarray:
    try:
        numbers = np.asarray(given, float)
    except (TypeError, ValueError):
        raise Error(f"{name} must hold only numbers.") from None
    if numbers.ndim != 1 or count not in (None, len(numbers)):
        raise Error(f"{name} has shape {numbers.shape}, but must hold one number for each image.")
    numbers = bounded(numbers) if name == "values" else numbers
    if not np.isfinite(numbers).all():
        raise Error(f"{name} holds NaN or infinity, first at index {np.isfinite(numbers).argmin()}.")
    return numbers


def agreement(values: Any, scores: Any, *, stds: Any = None, regression: str = "logistic5") -> Agreement:
    """Measure how well a metric's values agree with people's scores.

    Parameters
    ----------
    values, scores : array_like of shape (images,)
        The metric's value and the mean opinion, for at least 3 images.
    stds : array_like of shape (images,), optional
        The spread of opinion on each image, for the outlier ratio.
    regression : {"logistic5", "logistic3", "cubic", "monotonic"}
        The monotonic curve from values to scores, before PLCC, RMSE, MAE and the outlier ratio.

    Returns
    -------
    Agreement
        `srocc` and `krocc` are negative where the values fall as the scores rise.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 1.4.
    """
    values = _numbers("values", values)
    scores = _numbers("scores", scores, len(values))
    spreads = np.full(len(values), np.nan) if stds is None else _numbers("stds", stds, len(values))
    if len(scores) < 3 or np.ptp(scores) == 0:
        raise Error("Agreement needs at least 3 images, with scores that differ.")
    return Agreement(
        **ranking(values, scores), **accuracy(fitted(regression, values, scores), scores, spreads)
    )


def f_test(errors: np.ndarray, other_errors: np.ndarray) -> float:
    """The one-sided p-value that `errors` are no smaller than `other_errors` (Corchs, section 6.3.3)."""
    own, other = np.mean(errors**2), np.mean(other_errors**2)
    if not own > 0:
        return 0.0 if own < other else math.nan
    return float(stats.f.sf(other / own, len(errors) - 1, len(errors) - 1))


def folds(scenes: np.ndarray, most: int = _MOST_GROUPS) -> list[np.ndarray]:
    """A mask for each scene. Beyond `most` scenes, a mask holds several."""
    groups = np.unique(scenes, return_inverse=True)[1] % most
    return [groups == group for group in range(groups.max() + 1)]


def jackknife(values: np.ndarray, scores: np.ndarray, scenes: np.ndarray) -> np.ndarray:
    """Each scene's pseudo-value of SROCC. Their mean estimates it, and they are nearly independent."""
    masks = folds(scenes)
    without = np.array([spearman(values[~mask], scores[~mask]) for mask in masks])
    return len(masks) * spearman(values, scores) - (len(masks) - 1) * without


def t_test(pseudo_values: np.ndarray, other_pseudo_values: np.ndarray) -> float:
    """The one-sided p-value that the first SROCC is no higher, by a paired test over scenes.

    Mittal (section 4.4) tests over random splits. Those overlap, so enough of them make any
    difference significant.
    """
    gaps = pseudo_values - other_pseudo_values
    if len(gaps) < 3 or not gaps.std() > 1e-12:
        return math.nan
    return float(stats.t.sf(gaps.mean() / stats.sem(gaps), len(gaps) - 1))
