"""Predict a frame along several guesses at the motion, and mix the predictions region by region."""

from collections.abc import Iterable, Sequence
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
    sides: Sequence[np.ndarray]  # The luma that it predicts from the frame before, and from the one after.
    outside: np.ndarray  # For each side: from 0 within its frame to 1 beyond it.
    doubt: np.ndarray


def _weighted_sum(predictions: Iterable[Sequence[np.ndarray]], weights: np.ndarray) -> np.ndarray:
    total = None
    for sides, halved in zip(predictions, weights, strict=True):
        total = np.zeros_like(sides[0]) if total is None else total
        for side, share in zip(sides, resized(halved, total.shape[:2]), strict=True):
            cv2.accumulateProduct(side, share if side.ndim == 2 else cv2.merge([share, share]), total)
    assert total is not None
    return total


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

    def _predict(
        self, sources: Sequence[np.ndarray], pair: Sequence[np.ndarray], field: np.ndarray
    ) -> Sequence[np.ndarray]:
        """Read a `pair` from before and after along a field. `sources` is that pair, `padded`."""
        if not field.any():
            return pair
        fitted = resized_field(field, pair[0].shape[:2])
        return warp(sources[0], fitted, -self.t), warp(sources[1], fitted, 1 - self.t)

    def _enter(self, field: np.ndarray) -> None:
        sides = self._predict(self.sources, self.lumas, field)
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
        self._enter(borrowed_motion(self.lumas, self.best_motion(), self.t))

    def best_motion(self) -> np.ndarray:
        """At each place, the motion of the candidates in least doubt."""
        shares = _softmax(-3 * self._doubts())
        return np.einsum("kyx,kcyx->cyx", shares, [each.field for each in self.candidates])

    def _weights(self) -> np.ndarray:
        """Each side's share, by the criterion, the borders and the distance in time."""
        nearness = np.log(np.array([1 - self.t, self.t], np.float32))[:, None, None]
        outside = np.array([each.outside for each in self.candidates])
        odds = nearness - self._doubts()[:, None] - _OUT_OF_SIGHT * outside
        return _softmax(odds.reshape(-1, *odds.shape[2:])).reshape(odds.shape)

    def mix(self, before: Sequence[np.ndarray], after: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Make the luma, and with its motion and weights the chroma and alpha, which are given."""
        weights = self._weights()
        made = [_weighted_sum([each.sides for each in self.candidates], weights)]
        for pair in zip(before, after, strict=True):
            sources = [padded(side) for side in pair]
            made.append(
                _weighted_sum((self._predict(sources, pair, each.field) for each in self.candidates), weights)
            )
        return made
