"""The figures of agreement (Li, section 1.4; Corchs, section 2.5), and tests of their differences."""

import math

import numpy as np
from scipy import stats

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
