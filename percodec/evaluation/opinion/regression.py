"""Curves from a metric's values to people's scores: Li, eq. (1.15) to (1.17), and Corchs, section 2.5."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.optimize import isotonic_regression, least_squares
from scipy.special import expit

from percodec.errors import Error

Curve = Callable[[np.ndarray], np.ndarray]
Basis = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _cubic(x: np.ndarray, y: np.ndarray) -> Curve:
    coefficients = np.linalg.lstsq(np.vander(x, 4), y)[0]
    return lambda values: np.vander(values, 4) @ coefficients


def _sigmoid(x: np.ndarray, shape: np.ndarray) -> np.ndarray:
    return expit(shape[0] * (x - shape[1]))[:, None]


def _sigmoid_and_line(x: np.ndarray, shape: np.ndarray) -> np.ndarray:
    return np.column_stack([_sigmoid(x, shape), x, np.ones_like(x)])


def _logistic(basis: Basis, x: np.ndarray, y: np.ndarray) -> Curve:
    """Search the slope and the centre from the best of a grid. The other parameters are linear."""

    def weights(columns: np.ndarray) -> np.ndarray:
        return np.linalg.lstsq(columns, y, rcond=1e-9)[0]

    def residuals(shape: np.ndarray) -> np.ndarray:
        columns = basis(x, shape)
        return columns @ weights(columns) - y

    grid = np.array(list(itertools.product([-8, -2, -0.5, 0.5, 2, 8], np.quantile(x, [0.1, 0.5, 0.9]))))
    start = min(grid, key=lambda shape: np.sum(residuals(shape) ** 2))
    shape = least_squares(residuals, start, ftol=1e-6, max_nfev=200).x
    fitted = weights(basis(x, shape))
    return lambda values: basis(values, shape) @ fitted


def _monotonic(x: np.ndarray, y: np.ndarray) -> Curve:
    knots, groups, counts = np.unique(x, return_inverse=True, return_counts=True)
    means = np.bincount(groups, y) / counts
    fits = [isotonic_regression(means, weights=counts, increasing=rises).x for rises in (True, False)]
    best = min(fits, key=lambda fit: counts @ (fit - means) ** 2)
    return lambda values: np.interp(values, knots, best)


# Each form's fit, and the number of its parameters.
REGRESSIONS: dict[str, tuple[Callable[[np.ndarray, np.ndarray], Curve], int]] = {
    "logistic5": (lambda x, y: _logistic(_sigmoid_and_line, x, y), 5),
    "logistic3": (lambda x, y: _logistic(_sigmoid, x, y), 3),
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
