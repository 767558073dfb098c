"""Predict a frame along several guesses at the motion, and mix the predictions region by region."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from percodec.restore.interpolation.criteria import Judge
from percodec.restore.interpolation.motion import borrowed_motion, camera_motion, carried, halved
from percodec.transforms.warp import padded, resized, resized_field, warp

_MOST = 5  # Candidates.
_CAMERA_FAVOUR = 0.5  # Flow can bend to fit noise, and a homography cannot.
_OUT_OF_SIGHT = 12  # The doubt in a side that reads from beyond its frame's border.
_FALSE_DETAIL = 0.04  # The power of the detail that is wrong, over that of the two sides' difference.


@dataclass(frozen=True, eq=False)
class Candidate:
    """One guess. All but `sides` have half the frame's size."""

    field: np.ndarray
    sides: Sequence[np.ndarray]  # The luma that it predicts from the frame before, and from the one after.
    outside: np.ndarray  # For each side: from 0 within its frame to 1 beyond it.
    doubt: np.ndarray


def _add_weighted(sides: Sequence[np.ndarray], weights: np.ndarray, total: np.ndarray) -> None:
    for side, share in zip(sides, resized(weights, total.shape[:2]), strict=True):
        cv2.accumulateProduct(side, share if side.ndim == 2 else cv2.merge([share, share]), total)


def _outside(field: np.ndarray, gain: float) -> np.ndarray:
    height, width = field.shape[1:]
    columns, rows = (np.arange(side, dtype=np.float32) - (side - 1) / 2 for side in (width, height))
    across = np.abs(columns + np.float32(gain) * field[0]) - width / 2
    down = np.abs(rows[:, None] + np.float32(gain) * field[1]) - height / 2
    return np.clip(np.maximum(across, down) + np.float32(0.25), 0, 1)


def _softmax(odds: np.ndarray) -> np.ndarray:
    """Turn logarithms of odds into weights, in place."""
    odds -= odds.max(axis=0)
    np.exp(odds, out=odds)
    odds /= odds.sum(axis=0)
    return odds


def _softened(luma: np.ndarray, discord: np.ndarray) -> np.ndarray:
    """A Wiener filter: where the sides disagree, some of the finest detail is a ghost."""
    detail = luma - cv2.GaussianBlur(luma, (5, 5), 1)
    false, power = (cv2.blur(each, (5, 5)) for each in (_FALSE_DETAIL * discord, halved(np.square(detail))))
    detail *= resized((false / (false + power + np.float32(0.01)))[None], luma.shape)[0]
    return luma - detail


class Contest:
    """The candidates for the frame at time `t`, between two planes of luma whose sides are even."""

    def __init__(self, before: np.ndarray, after: np.ndarray, t: float, judge: Judge) -> None:
        self.lumas, self.t, self.judge = [before, after], t, judge
        self.sources = padded(before), padded(after)
        self.candidates: list[Candidate] = []
        # The system maps one large block much faster than many small ones.
        self.room = np.empty((_MOST, 2, *before.shape), np.float32)

    def _predict(self, sources: Sequence[np.ndarray], field: np.ndarray, out: np.ndarray) -> list[np.ndarray]:
        """Read the `padded` sources from before and after along a field."""
        fitted = resized_field(field, out.shape[1:3])
        return [warp(sources[0], fitted, -self.t, out[0]), warp(sources[1], fitted, 1 - self.t, out[1])]

    def _enter(self, field: np.ndarray, favour: float = 0) -> None:
        sides = (
            self._predict(self.sources, field, self.room[len(self.candidates)]) if field.any() else self.lumas
        )
        outside = np.array([_outside(field, -self.t), _outside(field, 1 - self.t)])
        self.candidates.append(Candidate(field, sides, outside, self.judge(*sides) - favour))

    def _doubts(self) -> np.ndarray:
        """Two sides cannot agree where one is out of sight, and that is no fault of the motion."""
        doubts = np.array([each.doubt for each in self.candidates])
        least = doubts.min(axis=0)
        for doubt, each in zip(doubts, self.candidates, strict=True):
            doubt += np.maximum(*each.outside) * (least - doubt)
        return doubts

    def enter_flows(self, forward: np.ndarray, backward: np.ndarray) -> None:
        """Add the flow from each side. They differ where something is covered or uncovered."""
        self._enter(carried(forward, forward, self.t))
        self._enter(-carried(backward, backward, 1 - self.t))

    def enter_alternatives(self) -> None:
        """Add what flow misses: the camera's motion, none, and that of the other side of an edge."""
        first, second = (each.field for each in self.candidates)
        self._enter(camera_motion((first + second) / 2), _CAMERA_FAVOUR)
        self._enter(np.zeros_like(first))
        self._enter(borrowed_motion(self.lumas, self.best_motion(), self.t))

    def _mean_motion(self, shares: np.ndarray) -> np.ndarray:
        total = np.zeros_like(self.candidates[0].field)
        for share, each in zip(shares, self.candidates, strict=True):
            total += share * each.field
        return total

    def best_motion(self) -> np.ndarray:
        """At each place, the motion of the candidates in least doubt."""
        return self._mean_motion(_softmax(-3 * self._doubts()))

    def _weights(self) -> np.ndarray:
        """Each side's share, by the criterion, the borders and the distance in time."""
        odds = np.array([each.outside for each in self.candidates])
        odds *= -_OUT_OF_SIGHT
        odds += np.log(np.array([1 - self.t, self.t], np.float32))[:, None, None]
        odds -= self._doubts()[:, None]
        return _softmax(odds.reshape(-1, *odds.shape[2:])).reshape(odds.shape)

    def _mix_luma(self, weights: np.ndarray) -> np.ndarray:
        luma, discord = np.zeros_like(self.lumas[0]), np.zeros_like(weights[0, 0])
        for each, shares in zip(self.candidates, weights, strict=True):
            _add_weighted(each.sides, shares, luma)
            discord += (
                4
                * shares[0]
                * shares[1]
                / (shares.sum(axis=0) + 1e-9)
                * np.square(halved(cv2.absdiff(*each.sides)))
            )
        return _softened(luma, discord)

    def mix(self, before: Sequence[np.ndarray], after: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Make the luma, and with its motion and weights the chroma and alpha, which are given.

        Those two show less, so the candidates that move are merged into one for them.
        """
        weights = self._weights()
        made, moves = [self._mix_luma(weights)], np.array([each.field.any() for each in self.candidates])
        shares = weights.sum(axis=1) * moves[:, None, None]
        shares *= np.square(shares)
        field = self._mean_motion(shares) / (shares.sum(axis=0) + np.float32(1e-30))
        for pair in zip(before, after, strict=True):
            made.append(np.zeros_like(pair[0]))
            _add_weighted(pair, weights[~moves].sum(axis=0), made[-1])
            moved = self._predict(
                [padded(side) for side in pair], field, np.empty((2, *pair[0].shape), np.float32)
            )
            _add_weighted(moved, weights[moves].sum(axis=0), made[-1])
        return made
