"""Throw the steps of a flow forward to a time between its two frames."""

import numpy as np

from percodec.runtime.jit import float32, int32, kernel


@kernel
def _splat(field: np.ndarray, ranks: np.ndarray, gain: float, best: np.ndarray, out: np.ndarray) -> None:
    height, width = ranks.shape
    for y in range(height):
        for x in range(width):
            u, v, rank = field[0, y, x], field[1, y, x], ranks[y, x]
            column, row = float32(x) + gain * u, float32(y) + gain * v
            if not (0 <= column <= width - 1 and 0 <= row <= height - 1):
                continue
            # On the four pixels around the place, so that a thing that grows has no cracks.
            for down in range(int32(row), min(int32(row) + 2, height)):
                for across in range(int32(column), min(int32(column) + 2, width)):
                    if rank > best[down, across]:
                        best[down, across], out[0, down, across], out[1, down, across] = rank, u, v


def splat(field: np.ndarray, ranks: np.ndarray, gain: float, best: np.ndarray, out: np.ndarray) -> None:
    """Write each pixel's step to `out`, at its place plus `gain` times that step.

    Where several land, the highest of `ranks` stays. `best` holds the rank to beat, and is raised.
    """
    if not field.shape == out.shape == (2, *ranks.shape) == (2, *best.shape):
        raise ValueError(f"Fields of shapes {field.shape} and {out.shape} do not fit their ranks.")
    _splat(np.ascontiguousarray(field), ranks, float32(gain), best, out)
