"""What the blockiness measures share. Each is written for rows, and repeated on the transpose."""

from collections.abc import Callable
from typing import Any

import numpy as np

BLOCK = 8


def step_sizes(plane: np.ndarray) -> np.ndarray:
    """The size of the step from each sample to the next in its row."""
    return np.abs(np.diff(plane, axis=1))


def both_ways(measure: Callable[[np.ndarray], Any], plane: np.ndarray) -> Any:
    """The mean of `measure` along rows and along columns."""
    return np.mean([measure(plane), measure(np.ascontiguousarray(plane.T))], axis=0, dtype=np.float64)


def step_profile(plane: np.ndarray, reach: int) -> np.ndarray:
    """The mean down each column of a step's size over that of the `reach` steps on each side.

    Entry 0 belongs to the step from column `reach` to the next.
    """
    steps = step_sizes(plane)
    width = steps.shape[1] - 2 * reach
    around = sum(steps[:, start : start + width] for start in range(2 * reach + 1) if start != reach)
    return (steps[:, reach:-reach] / np.maximum(around, 1)).mean(axis=0, dtype=np.float64)


def grid_start(plane: np.ndarray) -> int:
    """The column at which the first whole block starts: the one after the strongest recurring step."""
    reach = 3
    profile = step_profile(plane, reach)
    folded = profile[: profile.size // BLOCK * BLOCK].reshape(-1, BLOCK).mean(axis=0)
    return (int(folded.argmax()) + reach + 1) % BLOCK
