"""From a header's steps and the step map to the step of each coefficient."""

import numpy as np

from percodec.codec.container import Steps
from percodec.codec.geometry import BAND_LEVELS, BAND_ORIENTATIONS, CELL_LEVEL, LEVELS

BASE_UNIT, OFFSET_UNIT = 1024, 32  # Parts of an octave.
MAP_UNIT = 0.5  # Octaves by which each count of the step map shrinks a cell's step.
# Rounded from float64, since NumPy's float32 powers differ between processors.
_MAP_GAINS = np.exp2(MAP_UNIT * np.arange(32)).astype(np.float32)

Levels = dict[int, np.ndarray]  # A grid for each level.


def band_steps(steps: Steps) -> np.ndarray:
    """The step of each band, before the step map."""
    levels = np.array([0, *steps.offsets[:4], 0, 0])[list(BAND_LEVELS)]
    offsets = levels + steps.offsets[4] * np.equal(BAND_ORIENTATIONS, 3)
    return np.exp2(steps.base / BASE_UNIT + offsets / OFFSET_UNIT).astype(np.float32)


def _pool(grid: np.ndarray) -> np.ndarray:
    """Halve a grid. A plain mean would leave the coarse errors under a lone fine cell out of reach."""
    if grid.shape[0] % 2:
        grid = np.vstack([grid, grid[-1:]])
    if grid.shape[1] % 2:
        grid = np.hstack([grid, grid[:, -1:]])
    a, b, c, d = grid[::2, ::2], grid[::2, 1::2], grid[1::2, ::2], grid[1::2, 1::2]
    eighths = a + b + c + d + 3 * np.maximum(np.maximum(a, b), np.maximum(c, d))
    return eighths / 8 if grid.dtype.kind == "f" else (eighths + 2) // 8


def level_grids(cells: np.ndarray) -> Levels:
    """Carry a refinement of each cell to all coarser levels. Whole numbers stay whole."""
    grids = {CELL_LEVEL: cells}
    for level in range(CELL_LEVEL + 1, LEVELS + 1):
        grids[level] = _pool(grids[level - 1])
    return grids


def _to_fine_levels(gains: Levels) -> Levels:
    """The two finest levels get an entry for each column, but keep one row for each row of cells."""
    for level in range(CELL_LEVEL - 1, 0, -1):
        gains[level] = np.stack([gains[level + 1]] * 2, axis=2).reshape(len(gains[level + 1]), -1)
    return gains


def level_gains(grids: Levels) -> Levels:
    """Turn `level_grids` of octaves into factors for every level."""
    return _to_fine_levels({level: np.exp2(grid, dtype=np.float32) for level, grid in grids.items()})


def row_shift(level: int) -> int:
    """Row y of a band at `level` takes row ``y >> row_shift(level)`` of its gains."""
    return max(CELL_LEVEL - level, 0)


def map_gains(step_map: np.ndarray) -> Levels:
    """The factors by which a step map divides the steps."""
    return _to_fine_levels({level: _MAP_GAINS[grid] for level, grid in level_grids(step_map).items()})
