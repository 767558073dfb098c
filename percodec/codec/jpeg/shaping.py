"""Round a block for SSIM, where even the nearest values miss.

Such a block holds an edge beside a flat area, where rounding noise shows. Other values can move the
noise onto the edge, which hides it. That lets the whole picture have a coarser table.
"""

import numpy as np

from percodec.codec.jpeg.blocks import ANALYSIS, BASIS, UNIT, transform
from percodec.codec.jpeg.trellis import LARGEST
from percodec.quality.full_reference.ssim import C2, TAPS
from percodec.runtime import lanes
from percodec.runtime.jit import float32, inline, kernel, summing_subroutine
from percodec.transforms.filters import filter_valid

_SQUARES = np.square(ANALYSIS)
_MOST_MOVES = 24
_AROUND = 10  # Pixels beyond a block that its windows cover.
_WEIGHTS, _ERRORS, _WORK, _SLOPES, _CURVES = range(5)  # Rows of the scratch space.


@summing_subroutine
def _best_move(slopes: np.ndarray, curves: np.ndarray, steps: np.ndarray) -> int:
    """The coefficient for which one step gains most, or -1."""
    best, most = -1, float32(0)
    for place in range(64):
        gain = steps[place] * (2 * abs(slopes[place]) - steps[place] * curves[place])
        best, most = (place, gain) if gain > most else (best, most)
    return best


@inline
def _shape(
    block: np.ndarray, steps: np.ndarray, matrices: tuple[np.ndarray, ...], rows: np.ndarray, out: np.ndarray
) -> None:
    basis, analysis, squares = matrices
    weights, errors, work = rows[_WEIGHTS], rows[_ERRORS], rows[_WORK]
    for place in range(64):
        work[place] = out[place] * steps[place] - block[place] * float32(1 / UNIT)
    lanes.store(errors, 0, transform(work, basis))
    lanes.store(rows[_CURVES], 0, transform(weights, squares))
    for _ in range(_MOST_MOVES):
        lanes.store(work, 0, lanes.multiply(lanes.load(errors, 0, 64), lanes.load(weights, 0, 64)))
        lanes.store(rows[_SLOPES], 0, transform(work, analysis))
        place = _best_move(rows[_SLOPES], rows[_CURVES], steps)
        if place < 0 or abs(out[place]) >= LARGEST:
            return
        move = -1 if rows[_SLOPES, place] > 0 else 1
        out[place] += move
        lanes.store(
            errors,
            0,
            lanes.multiply_add(
                lanes.load(basis, 64 * place, 64), move * steps[place], lanes.load(errors, 0, 64)
            ),
        )


@kernel
def _shape_all(
    blocks: np.ndarray,
    weights: np.ndarray,
    steps: np.ndarray,
    matrices: tuple[np.ndarray, ...],
    rows: np.ndarray,
    out: np.ndarray,
) -> None:
    for number in range(len(blocks)):
        lanes.store(rows, 0, lanes.load(weights, 64 * number, 64))
        _shape(blocks[number], steps, matrices, rows, out[number])


def _around(grid: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The squares of `grid` that hold each block and all its windows."""
    reach = np.arange(-_AROUND, 8 + _AROUND)
    rows, columns = (np.clip(corners[:, axis, None] + reach, 0, grid.shape[axis] - 1) for axis in (0, 1))
    return grid[rows[:, :, None], columns[:, None]].astype(np.float32)


def _blurred_each(squares: np.ndarray) -> np.ndarray:
    """Blur each of a stack of squares, over its whole windows."""
    count, side, rim = len(squares), squares.shape[1], len(TAPS) - 1
    blurred = filter_valid(squares.reshape(-1, side), TAPS)
    return np.pad(blurred, ((0, rim), (0, 0))).reshape(count, side, -1)[:, : side - rim]


def _losses(blocks: np.ndarray, quantised: np.ndarray, steps: np.ndarray, divisors: np.ndarray) -> np.ndarray:
    """About 1 - SSIM in each window that touches a block, if its neighbours are somewhat better than it."""
    errors = np.einsum("bk,kp->bp", quantised * steps - blocks / np.float32(UNIT), BASIS).reshape(-1, 8, 8)
    around = ((0, 0), (_AROUND, _AROUND), (_AROUND, _AROUND))
    return _blurred_each(np.pad(np.square(errors), around, constant_values=steps[1] ** 2 / 24)) / divisors


def shaped(
    blocks: np.ndarray,
    quantised: np.ndarray,
    steps: np.ndarray,
    luma: np.ndarray,
    places: np.ndarray,
    rounds: np.ndarray,
) -> np.ndarray:
    """Better values for the `quantised` blocks at `places`, each after its number of `rounds`.

    A round lowers the weighted error, and then gives more weight to the windows that are still worst.
    """
    squares = _around(luma, 8 * places) - np.float32(128)
    divisors = 2 * np.maximum(
        _blurred_each(squares * squares) - np.square(_blurred_each(squares)), 0
    ) + np.float32(C2)
    best, trial, rows = quantised.copy(), quantised.copy(), np.empty((5, 64), np.float32)
    losses, shares = _losses(blocks, trial, steps, divisors), np.ones_like(divisors)
    least = losses.max(axis=(1, 2))
    for turn in range(rounds.max()):
        shares = shares * np.square(losses) + np.float32(1e-12)
        shares /= shares.max(axis=(1, 2), keepdims=True)
        weights = _blurred_each(shares / divisors).reshape(-1, 64)
        weights = weights / weights.max(axis=1, keepdims=True) + np.float32(0.01)
        _shape_all(blocks, weights, steps, (BASIS, ANALYSIS, _SQUARES), rows, trial)
        losses = _losses(blocks, trial, steps, divisors)
        better = (losses.max(axis=(1, 2)) < least) & (turn < rounds)
        best[better], least[better] = trial[better], losses[better].max(axis=(1, 2))
    return best
