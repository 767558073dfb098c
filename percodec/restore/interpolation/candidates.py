"""Predict a frame along several guesses at the motion, and mix the predictions region by region."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from percodec.restore.interpolation.criteria import Judge
from percodec.restore.interpolation.motion import borrowed_motion, camera_motion, carried
from percodec.transforms.warp import padded, resized, resized_field, warp

_OUT_OF_SIGHT = 12  # The doubt in a side that reads from beyond its frame's border.


@dataclass(frozen=True, eq=False)
class Candidate:
    """One guess. All but `sides` have half the frame's size."""

    field: np.ndarray
    sides: list[np.ndarray]  # The luma that it predicts from the frame before, and from the one after.
    outside: np.ndarray  # For each side: from 0 within its frame to 1 beyond it.
    doubt: np.ndarray


def _predictions(planes: Sequence[np.ndarray], field: np.ndarray, t: float, sharp: bool) -> list[np.ndarray]:
    """Read the `padded` planes before and after along a field of their size."""
    return [warp(plane, field, gain, sharp=sharp) for plane, gain in zip(planes, (-t, 1 - t), strict=True)]


def _outside(field: np.ndarray, gain: float) -> np.ndarray:
    height, width = field.shape[1:]
    columns, rows = (np.arange(side, dtype=np.float32) - (side - 1) / 2 for side in (width, height))
    across = np.abs(columns + np.float32(gain) * field[0]) - width / 2
    down = np.abs(rows[:, None] + np.float32(gain) * field[1]) - height / 2
    return np.clip(np.maximum(across, down) + np.float32(0.25), 0, 1)


def _softmax(odds: np.ndarray) -> np.ndarray:
    weights = np.exp(odds - odds.max(axis=0))
    return weights / weights.sum(axis=0)


class Contest:
    """The candidates for the frame at time `t`, between two planes of luma whose sides are even."""

    def __init__(self, before: np.ndarray, after: np.ndarray, t: float, judge: Judge) -> None:
        self.lumas, self.t, self.judge = [before, after], t, judge
        self.sources = padded(before), padded(after)
        self.candidates: list[Candidate] = []

    def _enter(self, field: np.ndarray) -> None:
        sides = self.lumas
        if field.any():
            sides = _predictions(self.sources, resized_field(field, sides[0].shape), self.t, True)
        outside = np.array([_outside(field, -self.t), _outside(field, 1 - self.t)])
        self.candidates.append(Candidate(field, sides, outside, self.judge(*sides)))

    def _doubts(self) -> np.ndarray:
        """Two sides cannot agree where one is out of sight, and that is no fault of the motion."""
        doubts = np.array([each.doubt for each in self.candidates])
        unseen = np.array([np.maximum(*each.outside) for each in self.candidates])
        return doubts + unseen * (doubts.min(axis=0) - doubts)

    def enter_flows(self, forward: np.ndarray, backward: np.ndarray) -> None:
        """Add the flow from each side. They differ where something is covered or uncovered."""
        self._enter(carried(forward, forward, self.t))
        self._enter(-carried(backward, backward, 1 - self.t))

    def enter_alternatives(self) -> None:
        """Add what flow misses: the camera's motion, none, and that of the other side of an edge."""
        first, second = (each.field for each in self.candidates)
        self._enter(camera_motion((first + second) / 2))
        self._enter(np.zeros_like(first))
        shares = _softmax(-3 * self._doubts())
        best = np.sum(
            [share * each.field for share, each in zip(shares, self.candidates, strict=True)], axis=0
        )
        self._enter(borrowed_motion(self.lumas, best, self.t))

    def _weights(self) -> np.ndarray:
        """Each side's share, by the criterion, the borders and the distance in time."""
        nearness = np.log(np.array([1 - self.t, self.t], np.float32))[:, None, None]
        outside = np.array([each.outside for each in self.candidates])
        odds = nearness - self._doubts()[:, None] - _OUT_OF_SIGHT * outside
        return _softmax(odds.reshape(-1, *odds.shape[2:])).reshape(odds.shape)

    def mix(self, before: Sequence[np.ndarray], after: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Make the luma, and with its motion and weights the other planes, which are given."""
        sources = [(padded(a), padded(b)) for a, b in zip(before, after, strict=True)]
        made = [np.zeros_like(plane) for plane in (self.lumas[0], *before)]
        for candidate, weights in zip(self.candidates, self._weights(), strict=True):
            shares = {shape: resized(weights, shape) for shape in {plane.shape for plane in made}}
            fields = {
                shape: resized_field(candidate.field, shape) for shape in {each.shape for each in before}
            }
            others = [list(pair) for pair in zip(before, after, strict=True)]
            if candidate.field.any():
                others = [
                    _predictions(pair, fields[plane.shape], self.t, False)
                    for pair, plane in zip(sources, before, strict=True)
                ]
            for plane, sides in zip(made, (candidate.sides, *others), strict=True):
                for side, share in zip(sides, shares[plane.shape], strict=True):
                    cv2.accumulateProduct(side, share, plane)
        return made
