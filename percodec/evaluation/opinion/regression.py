"""Curves from a metric's values to people's scores: Li, eq. (1.15) to (1.17), and Corchs, section 2.5.

Each only rises or only falls. A curve that could turn would credit a metric that cannot rank.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression, least_squares, lsq_linear
from scipy.special import expit

from percodec.errors import Error

Curve = Callable[[np.ndarray], np.ndarray]  # With columns for a result, it is several curves.
Fit = Callable[[np.ndarray, np.ndarray], Curve]

_TURNS = 65  # The places at which a cubic may be level.


def _one_way(rising: Curve, x: np.ndarray, y: np.ndarray) -> Curve:
    """The best sum of a constant and of `rising` curves whose weights share one sign."""
    columns = rising(x)
    centres, sizes = columns.mean(axis=0), np.maximum(columns.std(axis=0), 1e-9)
    # The same problem in a few rows, however many images there are.
    reduced: Any = np.linalg.qr(np.column_stack([(columns - centres) / sizes, y - y.mean()]), "r")
    fits = [lsq_linear(reduced[:, :-1], reduced[:, -1], ends, "bvls") for ends in ((0, np.inf), (-np.inf, 0))]
    weights = min(fits, key=lambda fit: fit.cost).x / sizes
    return lambda values: y.mean() + (rising(values) - centres) @ weights


def _cubic(x: np.ndarray, y: np.ndarray) -> Curve:
    """A slope that keeps its sign is a sum of squares (x - t)^2 and of (x - low)(high - x)."""
    low, high = x.min(), x.max()
    turns = np.linspace(low, high, _TURNS)

    def rising(values: np.ndarray) -> np.ndarray:
        along = values - low
        return np.column_stack([(values[:, None] - turns) ** 3, along**2 * (1.5 * (high - low) - along)])

    return _one_way(rising, x, y)


def _sigmoid(x: np.ndarray, y: np.ndarray, shape: np.ndarray) -> Curve:
    column = expit(shape[0] * (x - shape[1]))[:, None]
    height = np.linalg.lstsq(column, y, rcond=1e-9)[0]
    return lambda values: height * expit(shape[0] * (values - shape[1]))


def _sigmoid_and_line(x: np.ndarray, y: np.ndarray, shape: np.ndarray) -> Curve:
    """The line may run against the sigmoid by its gentlest slope, or the sigmoid against its steepest."""
    steepness, centre = abs(shape[0]), shape[1]
    heights = expit(steepness * (np.array([x.min(), x.max(), np.clip(centre, x.min(), x.max())]) - centre))
    slopes = steepness * heights * (1 - heights)

    def rising(values: np.ndarray) -> np.ndarray:
        bend = expit(steepness * (values - centre))
        return np.column_stack([bend - slopes.min() * values, slopes.max() * values - bend])

    return _one_way(rising, x, y)


def _logistic(shaped: Callable[..., Curve], slopes: tuple[float, ...]) -> Fit:
    """Search the slope and the centre from the best of a grid. The other parameters are linear."""

    def fit(x: np.ndarray, y: np.ndarray) -> Curve:
        def residuals(shape: np.ndarray) -> np.ndarray:
            return shaped(x, y, shape)(x) - y

        grid = np.array(list(itertools.product(slopes, np.quantile(x, [0.1, 0.5, 0.9]))))
        start = min(grid, key=lambda shape: np.sum(residuals(shape) ** 2))
        return shaped(x, y, least_squares(residuals, start, ftol=1e-6, max_nfev=200).x)

    return fit


def _monotonic(x: np.ndarray, y: np.ndarray) -> Curve:
    knots, groups, counts = np.unique(x, return_inverse=True, return_counts=True)
    means = np.bincount(groups, y) / counts
    fits = [isotonic_regression(means, weights=counts, increasing=rises).x for rises in (True, False)]
    best = min(fits, key=lambda fit: counts @ (fit - means) ** 2)
    return lambda values: np.interp(values, knots, best)


# Each form's fit, and the number of its parameters.
REGRESSIONS: dict[str, tuple[Fit, int]] = {
    "logistic5": (_logistic(_sigmoid_and_line, (0.5, 2, 8)), 5),
    "logistic3": (_logistic(_sigmoid, (-8, -2, -0.5, 0.5, 2, 8)), 3),
    "cubic": (_cubic, 4),
    "monotonic": (_monotonic, 2),
}


def fewest_points(form: str) -> int:
    """How many images a regression needs: with fewer, its curve passes through them all."""
    if form not in REGRESSIONS:
        raise Error(f"There is no regression named {form!r}. Choose from {', '.join(REGRESSIONS)}.")
    return REGRESSIONS[form][1] + 1


def fit_curve(form: str, values: np.ndarray, scores: np.ndarray) -> Curve:
    """Fit by least squares. Beyond the values that it was fitted to, the curve stays level."""
    low, high, centre, spread = values.min(), values.max(), values.mean(), values.std()
    if not (low < high and spread > 0) or len(values) < fewest_points(form):
        return lambda others: np.full(len(others), scores.mean())
    curve = REGRESSIONS[form][0]((values - centre) / spread, scores)
    return lambda others: curve((np.clip(others, low, high) - centre) / spread)
