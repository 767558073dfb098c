"""From a header's steps and the step map to the step of each coefficient."""

import numpy as np

from percodec.codec.container import Steps
from percodec.codec.geometry import BAND_LEVELS, BAND_ORIENTATIONS, CELL_LEVEL, LEVELS

BASE_UNIT, OFFSET_UNIT = 1024, 32  # Parts of an octave.
MAP_UNIT = 0.5  # Octaves by which each count of the step map shrinks a cell's step.


def band_steps(steps: Steps) -> np.ndarray:
    """The step of each band, before the step map."""
    levels = np.array([0, *steps.offsets[:4], 0, 0])[list(BAND_LEVELS)]
    offsets = levels + steps.offsets[4] * np.equal(BAND_ORIENTATIONS, 3)
    return np.exp2(steps.base / BASE_UNIT + offsets / OFFSET_UNIT).astype(np.float32)


def _pool(octaves: np.ndarray) -> np.ndarray:
    """Halve a grid. A plain mean would leave the coarse errors under a lone fine cell out of reach."""
    if octaves.shape[0] % 2:
        octaves = np.vstack([octaves, octaves[-1:]])
    if octaves.shape[1] % 2:
        octaves = np.hstack([octaves, octaves[:, -1:]])
    a, b, c, d = octaves[::2, ::2], octaves[::2, 1::2], octaves[1::2, ::2], octaves[1::2, 1::2]
    return (a + b + c + d) / 8 + np.maximum(np.maximum(a, b), np.maximum(c, d)) / 2


def level_octaves(cells: np.ndarray) -> dict[int, np.ndarray]:
    """Carry a refinement of each cell, in octaves, to the grids of the cells' level and all coarser ones."""
    grids = {CELL_LEVEL: cells.astype(np.float32)}
    for level in range(CELL_LEVEL + 1, LEVELS + 1):
        grids[level] = _pool(grids[level - 1])
    return grids


def level_gains(octaves: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """Turn `level_octaves` into factors for every level.

    The two finest levels get an entry for each column, but keep one row for each row of cells.
    """
    gains = {level: np.exp2(grid) for level, grid in octaves.items()}
    for level in range(1, CELL_LEVEL):
        gains[level] = np.repeat(gains[CELL_LEVEL], 1 << CELL_LEVEL - level, axis=1)
    return gains


def row_shift(level: int) -> int:
    """Row y of a band at `level` takes row ``y >> row_shift(level)`` of its gains."""
    return max(CELL_LEVEL - level, 0)


def map_gains(step_map: np.ndarray) -> dict[int, np.ndarray]:
    """The factors by which a step map divides the steps."""
    return level_gains(level_octaves(step_map * MAP_UNIT))
