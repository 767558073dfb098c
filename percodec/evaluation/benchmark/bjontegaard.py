"""How many more bits one codec needs than another for the same quality."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from percodec.errors import Error

LEAST_POINTS = 3
LEAST_OVERLAP = 0.25

TOO_FEW = "too few points"
NOT_RISING = "does not rise"
APART = "barely overlaps"


@dataclass(frozen=True)
class Delta:
    """A BD-rate in percent, or else the flag that says why there is none."""

    percent: float | None = None
    flag: str | None = None
    overlap: float = 0.0  # The share of the anchor's range of quality that both curves cover.
    dipped: bool = False  # Points were left out, because a smaller file scored as well.


@dataclass(frozen=True, eq=False)
class _Front:
    log_rates: np.ndarray
    qualities: np.ndarray
    measured: int

    def flag(self) -> str | None:
        if self.measured < LEAST_POINTS:
            return TOO_FEW
        return NOT_RISING if len(self.qualities) < max(LEAST_POINTS, self.measured / 2) else None

    def area(self, low: float, high: float) -> float:
        return float(PchipInterpolator(self.qualities, self.log_rates).integrate(low, high))


def _front(rates: np.ndarray, qualities: np.ndarray) -> _Front:
    """The points that score better than every smaller file. No user would choose one of the others."""
    known = np.isfinite(qualities)
    rates, qualities = rates[known], qualities[known]
    order = np.lexsort((-qualities, rates))
    rates, first = np.unique(rates[order], return_index=True)
    qualities = qualities[order][first]
    rising = qualities > np.maximum.accumulate(np.r_[-np.inf, qualities])[:-1]
    return _Front(np.log10(rates[rising]), qualities[rising], len(rates))


def delta(anchor: tuple[np.ndarray, np.ndarray], test: tuple[np.ndarray, np.ndarray]) -> Delta:
    """Compare two curves, each given as rates and qualities. Higher quality is better; NaN is unknown."""
    base, other = _front(*anchor), _front(*test)
    if flag := base.flag() or other.flag():
        return Delta(flag=flag)
    low, high = max(base.qualities[0], other.qualities[0]), min(base.qualities[-1], other.qualities[-1])
    overlap = float(max(high - low, 0) / np.ptp(base.qualities))
    if overlap < LEAST_OVERLAP:
        return Delta(flag=APART, overlap=overlap)
    gap = (other.area(low, high) - base.area(low, high)) / float(high - low)
    dipped = any(len(front.qualities) < front.measured for front in (base, other))
    return Delta(100 * (10**gap - 1), None, overlap, dipped)


def _curve(rates: Any, qualities: Any) -> tuple[np.ndarray, np.ndarray]:
    try:
        rates, qualities = np.asarray(rates, float), np.asarray(qualities, float)
    except (TypeError, ValueError):
        raise Error("Rates and qualities must be lists of numbers.") from None
    if rates.ndim != 1 or rates.shape != qualities.shape:
        raise Error(f"A curve has rates of shape {rates.shape} and qualities of {qualities.shape}.")
    if not np.all(np.isfinite(rates) & (rates > 0)):
        raise Error("Every rate must be a number above 0.")
    return rates, qualities


def bd_rate(anchor_rates: Any, anchor_qualities: Any, rates: Any, qualities: Any) -> float:
    """Measure the Bjontegaard delta rate of a codec against an anchor.

    Log rate is interpolated over quality by PCHIP, and averaged over the qualities that both curves
    reach. A point that scores no better than a smaller file is left out.

    Parameters
    ----------
    anchor_rates, anchor_qualities, rates, qualities : array_like
        The points of both curves, in any order. Rates are in any one unit. Higher quality is better.

    Returns
    -------
    float
        The change of rate at equal quality, in percent. Negative means smaller files.

    Raises
    ------
    Error
        If a curve has under 3 points or mostly falls, or they share under a quarter of the anchor's range.

    References
    ----------
    .. [1] Bjontegaard, "Calculation of average PSNR differences between RD-curves", VCEG-M33, 2001.
    """
    found = delta(_curve(anchor_rates, anchor_qualities), _curve(rates, qualities))
    if found.percent is None:
        cause = f"has {TOO_FEW}" if found.flag == TOO_FEW else found.flag
        raise Error(f"There is no BD-rate, because a curve {cause}.")
    return found.percent
