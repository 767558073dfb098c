"""Find the raters who disagree with the panel."""

from itertools import combinations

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


def screen(votes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Drop inconsistent raters, the worst first, judging the rest anew after each.

    A rater goes whose agreement is both low and well below the median of the others'. Without the
    second test, distortions that are hard to see would empty the panel. Raters are compared in pairs,
    because in a small panel one who has the scale backwards can turn the mean vote round.

    Parameters
    ----------
    votes : ndarray of shape (raters, images)
        NaN where there is no vote.

    Returns
    -------
    agreement, kept : ndarray of shape (raters,)
        Each rater's mean correlation with the others who are kept, or NaN, and whether they are kept.
    """
    pairs, kept = _correlations(votes), np.ones(len(votes), bool)
    while True:
        agreement = pairs[:, kept].mean(axis=1).filled(np.nan)
        (judged,) = np.nonzero(kept & ~np.isnan(agreement))
        if len(judged) < LEAST_RATERS:
            return agreement, kept
        worst, *rest = judged[np.argsort(agreement[judged])]
        if agreement[worst] >= min(LEAST_AGREEMENT, np.median(agreement[rest]) - MARGIN):
            return agreement, kept
        kept[worst] = False
