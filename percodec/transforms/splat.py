"""Throw the steps of a flow forward to a time between its two frames."""

import numpy as np

from percodec.runtime.jit import at, float32, int32, kernel, put


@kernel
def _splat(field: np.ndarray, ranks: np.ndarray, gain: float, best: np.ndarray, out: np.ndarray) -> None:
    """`best` and `out` are flat. `out` gets the place that each winner came from."""
    height, width = ranks.shape
    right, bottom = float32(width - 1), float32(height - 1)
    for y in range(height):
        across, down, row_ranks = field[0, y], field[1, y], ranks[y]
        for x in range(width):
            column, row = float32(x) + gain * across[x], float32(y) + gain * down[x]
            if not (0 <= column < right and 0 <= row < bottom):
                continue
            # On the four pixels around the place, so that a thing that grows has no cracks.
            corner, rank = int32(row) * width + int32(column), row_ranks[x]
            for place in (corner, corner + 1, corner + width, corner + width + 1):
                held, holder = at(best, place), at(out, place)
                put(out, place, y * width + x if rank > held else holder)
                put(best, place, max(rank, held))


def splat(field: np.ndarray, ranks: np.ndarray, gain: float, best: np.ndarray, out: np.ndarray) -> None:
    """Write each pixel's step to `out`, at its place plus `gain` times that step.

    Where several land, the highest of `ranks` stays. `best` holds the rank to beat, and is raised.
    """
    if not field.shape == out.shape == (2, *ranks.shape) == (2, *best.shape):
        raise ValueError(f"Fields of shapes {field.shape} and {out.shape} do not fit their ranks.")
    winners = np.full(ranks.size, -1, np.int32)
    _splat(np.ascontiguousarray(field), ranks, float32(gain), best.reshape(-1), winners)
    np.copyto(
        out,
        field.reshape(2, -1).take(winners, axis=1).reshape(out.shape),
        where=winners.reshape(ranks.shape) >= 0,
    )
