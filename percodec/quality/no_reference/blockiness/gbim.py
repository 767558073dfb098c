"""Wu and Yuen's generalised block-edge impairment metric."""

from typing import Any

import numpy as np

from percodec.quality.no_reference.blockiness.steps import BLOCK, both_ways
from percodec.quality.no_reference.grey import grey_score

_MOST_VISIBLE = 81  # The grey level at which a step is seen best.
_DARK_GAIN = np.log1p(np.sqrt(255 - _MOST_VISIBLE)) / np.log1p(np.sqrt(_MOST_VISIBLE))


def _along_rows(plane: np.ndarray) -> float:
    count = plane.shape[1] // BLOCK
    runs = np.ascontiguousarray(np.moveaxis(plane[:, : count * BLOCK].reshape(-1, count, BLOCK), 2, 0))
    mean, spread = ((part[:, :-1] + part[:, 1:]) / 2 for part in (runs.mean(axis=0), runs.std(axis=0)))
    dark = mean <= _MOST_VISIBLE
    weights = np.log1p(np.sqrt(np.where(dark, mean, 255 - mean)) / (1 + spread)) * np.where(
        dark, _DARK_GAIN, 1
    )
    steps = [runs[0, :, 1:] - runs[-1, :, :-1], *np.diff(runs[:, :, 1:], axis=0)]
    edge, *inside = (np.sqrt(np.mean((weights * step) ** 2)) for step in steps)
    return (edge + 0.01) / (np.mean(inside) + 0.01)  # The guard makes a flat image 1.


def gbim(image: Any, *, data_range: float | None = None) -> float:
    """Compare the masked steps at block edges with those inside blocks (Corchs, eq. 3.1 and 3.2).

    About 1 without blocking, and higher with it. The grid must start at the top left corner.
    """
    return grey_score("gbim", lambda plane: both_ways(_along_rows, plane), image, data_range)
