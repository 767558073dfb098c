"""percodec's variant of the measure of Pan et al., built from Corchs's description of it."""

from typing import Any

import numpy as np

from percodec.quality.no_reference.blockiness.steps import BLOCK, both_ways, step_sizes
from percodec.quality.no_reference.grey import grey_score


def _along_rows(plane: np.ndarray) -> float:
    rows, columns = plane.shape[0] // BLOCK, (plane.shape[1] - BLOCK // 2) // BLOCK
    # Each cell is centred on the edge between two blocks: three steps, the edge's, and three more.
    steps = step_sizes(plane[: rows * BLOCK, BLOCK // 2 :])
    cells = [steps[:, i::BLOCK][:, :columns].reshape(rows, BLOCK, columns).mean(axis=1) for i in range(7)]
    edge, inside = cells[3], np.mean(cells[:3] + cells[4:], axis=0)
    blockiness = np.maximum(edge - inside, 0) / (edge + inside + 1)
    flatness = np.maximum(1 - 4 * inside, 0)
    return np.maximum(blockiness, flatness).mean()


def pan(image: Any, *, data_range: float | None = None) -> float:
    """Average, over block edges, the worse of their step and their flatness (Corchs, section 3.1, M5).

    From 0 to 1. Higher is blockier. The grid must start at the top left corner.
    """
    return grey_score("pan", lambda plane: both_ways(_along_rows, plane), image, data_range)
