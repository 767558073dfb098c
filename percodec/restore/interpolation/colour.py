"""Make chroma and alpha, with the motion and the weights that made the luma.

Chroma of full size was often enlarged from 4:2:0, or from a sensor's colour mosaic. That leaves a pattern
of 2x2 pixels, which stays in place while the scene moves. To keep it, the pixels at each of the four
places in that pattern are moved as a picture of their own.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.restore.interpolation.candidates import Candidates, predict
from percodec.restore.interpolation.mixing import leading_motion
from percodec.transforms.warp import padded, resized

_POINTS = 2000  # About as many cells are tested for the pattern.


def _disagreement(pair: Sequence[np.ndarray], places: np.ndarray, steps: np.ndarray, t: float) -> float:
    sides = []
    for side, gain in zip(pair, (-t, 1 - t), strict=True):
        columns, rows = places + np.float32(gain) * steps
        sides.append(cv2.remap(side, columns, rows, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE))
    return float(cv2.absdiff(*sides).sum())


def _quarter(chroma: np.ndarray, row: int, column: int) -> np.ndarray:
    """A view of every other pixel. Each pair is one complex number, which NumPy copies much faster."""
    return chroma.view(np.complex64)[row::2, column::2]


def _has_pattern(pair: Sequence[np.ndarray], field: np.ndarray, t: float) -> bool:
    """Whether the two sides agree better when the pattern is kept."""
    spacing = max(round((field[0].size / _POINTS) ** 0.5), 1)
    steps = field[:, ::spacing, ::spacing]
    places = spacing * np.indices(steps.shape[1:], np.float32)[::-1]
    kept = moved = 0.0
    for corner in (0, 1):
        quarters = [_quarter(side, corner, corner).copy().view(np.float32) for side in pair]
        kept += _disagreement(quarters, places, steps, t)
        moved += _disagreement(pair, 2 * places + corner, 2 * steps, t)
    return kept < moved


def _moved(pair: Sequence[np.ndarray], field: np.ndarray, t: float) -> np.ndarray:
    out = np.empty((2, *pair[0].shape), np.float32)
    if pair[0].shape != (2 * field.shape[1], 2 * field.shape[2], 2) or not _has_pattern(pair, field, t):
        predict([padded(side) for side in pair], field, t, out)
        return out
    quarters = np.empty((2, *field.shape[1:], 2), np.float32)
    for corner in np.ndindex(2, 2):
        predict(
            [padded(_quarter(side, *corner).copy().view(np.float32)) for side in pair], field, t, quarters
        )
        for side, quarter in zip(out, quarters, strict=True):
            _quarter(side, *corner)[...] = quarter.view(np.complex64)
    return out


def _add_shares(sides: Sequence[np.ndarray] | np.ndarray, weights: np.ndarray, total: np.ndarray) -> None:
    for side, share in zip(sides, resized(weights, total.shape[:2]), strict=True):
        cv2.accumulateProduct(side, share if side.ndim == 2 else cv2.merge([share, share]), total)


def mixed_like_luma(
    before: Sequence[np.ndarray], after: Sequence[np.ndarray], candidates: Candidates, weights: np.ndarray
) -> list[np.ndarray]:
    """Chroma and alpha show less, so the candidates that move are merged into one for them."""
    moves = np.array([field.any() for field in candidates.fields])
    field, made = leading_motion(candidates.fields[moves], weights[moves]), []
    for pair in zip(before, after, strict=True):
        made.append(np.zeros_like(pair[0]))
        _add_shares(pair, weights[~moves].sum(axis=0), made[-1])
        _add_shares(_moved(pair, field, candidates.t), weights[moves].sum(axis=0), made[-1])
    return made
