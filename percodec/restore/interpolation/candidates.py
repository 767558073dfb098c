"""Predict a frame along several guesses at the motion, and say how likely each prediction is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from percodec.restore.interpolation.criteria import Judge
from percodec.runtime.jit import float32, kernel
from percodec.transforms.warp import padded, resized_field, warp

_OUT_OF_SIGHT = 12  # The doubt in a side that reads from beyond its frame's border.


class Candidates(NamedTuple):
    """Stacks with an entry for each guess. All but `sides` have half the frame's size."""

    t: float
    fields: np.ndarray
    sides: np.ndarray  # The luma that it predicts from the frame before, and from the one after.
    outside: np.ndarray  # For each side: from 0 within its frame to 1 beyond it.
    doubts: np.ndarray  # By the criterion, less those of the best candidate at that place.

    def odds(self) -> np.ndarray:
        """The logarithm of each side's odds, by the criterion, the borders and the distance in time."""
        odds = self.outside * np.float32(-_OUT_OF_SIGHT)
        odds += np.log([1 - self.t, self.t]).astype(np.float32)[:, None, None]
        odds -= self.doubts[:, None]
        return odds


@kernel
def _outside(field: np.ndarray, gain: float, out: np.ndarray) -> None:
    height, width = out.shape
    right, bottom = float32(width - 1), float32(height - 1)
    for y in range(height):
        across, down, outside = field[0, y], field[1, y], out[y]
        for x in range(width):
            column, row = float32(x) + gain * across[x], float32(y) + gain * down[x]
            beyond = max(max(-column, column - right), max(-row, row - bottom))
            outside[x] = min(max(beyond - float32(0.25), float32(0)), float32(1))


def predict(sources: Sequence[np.ndarray], field: np.ndarray, t: float, out: np.ndarray) -> None:
    """Read the `padded` sources from before and after along a field of any size."""
    fitted = resized_field(field, out.shape[1:3])
    warp(sources[0], fitted, -t, out[0])
    warp(sources[1], fitted, 1 - t, out[1])


def candidates_along(
    guesses: Sequence[np.ndarray], lumas: Sequence[np.ndarray], t: float, judge: Judge
) -> Candidates:
    """Predict the frame at time `t`, between two planes of luma whose sides are even."""
    fields, sources = np.array(guesses), [padded(luma) for luma in lumas]
    sides, outside = np.empty((len(fields), 2, *lumas[0].shape), np.float32), np.empty_like(fields)
    for field, pair, beyond in zip(fields, sides, outside, strict=True):
        if field.any():
            predict(sources, field, t, pair)
        else:
            pair[0], pair[1] = lumas
        for gain, out in zip((-t, 1 - t), beyond, strict=True):
            _outside(field, float32(gain), out)
    doubts = np.array([judge(*pair) for pair in sides], np.float32)
    doubts -= doubts.min(axis=0)
    # Two sides cannot agree where one is out of sight, and that is no fault of the motion.
    doubts *= 1 - outside.max(axis=1)
    return Candidates(t, fields, sides, outside, doubts)
