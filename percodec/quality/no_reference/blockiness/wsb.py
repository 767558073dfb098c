"""Wang, Sheikh and Bovik's JPEG quality score."""

from typing import Any

import numpy as np

from percodec.quality.no_reference.blockiness.steps import BLOCK, both_ways
from percodec.quality.no_reference.grey import grey_score

_POWERS = np.array([-0.02398886, 0.01601664, 0.00642859])
_LEAST = 1e-3  # Where the terms vanish, the fitted power law would not be finite.


def _along_rows(plane: np.ndarray) -> tuple[float, float, float]:
    """The mean step at block edges, the activity inside blocks, and the rate of zero crossings."""
    steps = np.diff(plane, axis=1)
    sizes = np.abs(steps).mean(axis=0, dtype=np.float64)
    edges = sizes[BLOCK - 1 : BLOCK * (plane.shape[1] // BLOCK - 1) : BLOCK].mean()
    crossings = np.count_nonzero(steps[:, 1:] * steps[:, :-1] < 0) / steps[:, 1:].size
    return edges, (BLOCK * sizes.mean() - edges) / (BLOCK - 1), crossings


def _plane_wsb(plane: np.ndarray) -> float:
    return -245.8909 + 261.9373 * np.prod(np.maximum(both_ways(_along_rows, plane), _LEAST) ** _POWERS)


def wsb(image: Any, *, data_range: float | None = None) -> float:
    """Score a JPEG image by its blocking and its blur, with the authors' constants (Corchs, 3.1, M4).

    About 1 (worst) to 10, not clipped. The grid must start at the top left corner.
    """
    return grey_score("wsb", _plane_wsb, image, data_range)
