"""Find the raters who disagree with the panel."""

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import numpy as np

LEAST_RATERS = 3
LEAST_SHARED_IMAGES = 8
LEAST_AGREEMENT = 0.6
MARGIN = 0.2


def _correlations(votes: np.ndarray) -> np.ma.MaskedArray:
    """Pearson's correlation of each pair of raters, where they share enough images."""
    pairs = np.ma.array(np.zeros((len(votes), len(votes))), mask=True)
    for first, second in combinations(range(len(votes)), 2):
        both = votes[[first, second]]
        both = both[:, ~np.isnan(both).any(axis=0)]
        if both.shape[1] >= LEAST_SHARED_IMAGES:
            varied = np.ptp(both, axis=1).all()
            pairs[first, second] = pairs[second, first] = np.corrcoef(both)[0, 1] if varied else 0
    return pairs


def drop_outliers(
    count: int, agreement_with: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Drop inconsistent raters, the worst first, judging the rest anew against those who are kept.

    A rater goes whose agreement is both low and well below the median of the others'. Without the
    second test, distortions that are hard to see would empty the panel.
    """
    kept = np.ones(count, bool)
    while True:
        agreement = agreement_with(kept)
        (judged,) = np.nonzero(kept & ~np.isnan(agreement))
        if len(judged) < LEAST_RATERS:
            return agreement, kept
        worst, *rest = judged[np.argsort(agreement[judged])]
        if agreement[worst] >= min(LEAST_AGREEMENT, np.median(agreement[rest]) - MARGIN):
            return agreement, kept
        kept[worst] = False


def screen(votes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Drop the raters whose ratings are inconsistent.

    They are compared in pairs, because in a small panel one who has the scale backwards can turn the
    mean vote round.

    Parameters
    ----------
    votes : ndarray of shape (raters, images)
        NaN where there is no vote.

    Returns
    -------
    agreement, kept : ndarray of shape (raters,)
        Each rater's mean correlation with the others who are kept, or NaN, and whether they are kept.
    """
    pairs = _correlations(votes)
    return drop_outliers(len(votes), lambda kept: pairs[:, kept].mean(axis=1).filled(np.nan))


def rater_rows(votes: Mapping[str, int], agreement: np.ndarray, kept: np.ndarray) -> list[dict[str, Any]]:
    """What the command prints, given the number of each rater's votes."""
    return [
        {
            "rater": name,
            "votes": count,
            "agreement": None if np.isnan(share) else float(share),
            "kept": bool(stays),
        }
        for (name, count), share, stays in zip(votes.items(), agreement, kept, strict=True)
    ]
