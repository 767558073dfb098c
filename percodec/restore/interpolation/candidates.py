"""Predict a frame from each of its two neighbours, along each guess at the motion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from percodec.restore.interpolation.criteria import CRITERIA, Contest
from percodec.restore.interpolation.motion import camera_motion, carried
from percodec.transforms.warp import padded, resized, resized_field, warp

_OUT_OF_SIGHT = 12  # The doubt in a side that reads from beyond its frame's border.


@dataclass(frozen=True, eq=False)
class Candidates:
    """Guesses at the frame at time `t`. Arrays run over the candidates, then over the two sides."""

    t: float
    fields: np.ndarray  # At half size, as are `outside` and `doubt`.
    outside: np.ndarray  # From 0 within a side's frame to 1 beyond it.
    doubt: np.ndarray
    sides: np.ndarray  # Luma.

    def rows(self, top: int, bottom: int) -> "Candidates":
        """A strip, between two rows of the half-size grid."""
        halves = (each[..., top:bottom, :] for each in (self.fields, self.outside, self.doubt))
        return Candidates(self.t, *halves, self.sides[..., 2 * top : 2 * bottom, :])  # type: ignore[call-arg]

    def odds(self) -> np.ndarray:
        """The logarithm of each side's weight, by the criterion, the borders and the distance in time."""
        nearness = np.log(np.array([1 - self.t, self.t], np.float32))[:, None, None]
        return nearness - self.doubt[:, None] - _OUT_OF_SIGHT * self.outside


def softmax(odds: np.ndarray) -> np.ndarray:
    """Weights that add up to 1 over all axes but the last two."""
    axes = tuple(range(odds.ndim - 2))
    weights = np.exp(odds - odds.max(axis=axes))
    weights /= weights.sum(axis=axes)
    return weights


def predictions(sources: Sequence[np.ndarray], field: np.ndarray, t: float, sharp: bool) -> list[np.ndarray]:
    """Read the `padded` planes before and after along a field of their size."""
    return [warp(source, field, gain, sharp=sharp) for source, gain in zip(sources, (-t, 1 - t), strict=True)]


def _outside(field: np.ndarray, gain: float) -> np.ndarray:
    height, width = field.shape[1:]
    x = np.abs(np.arange(width, dtype=np.float32) - (width - 1) / 2 + np.float32(gain) * field[0]) - width / 2
    y = np.abs(np.arange(height, dtype=np.float32)[:, None] - (height - 1) / 2 + np.float32(gain) * field[1])
    return np.clip(np.maximum(x, y - height / 2) + np.float32(0.25), 0, 1)


def propose(
    before: np.ndarray,
    after: np.ndarray,
    flows: Sequence[np.ndarray],
    t: float,
    criterion: str,
    *,
    flow_only: bool = False,
) -> Candidates:
    """Try the flow from each side, the camera's motion and no motion, on luma of even width and height."""
    forward, backward = flows  # They differ where something is covered or uncovered.
    fields = [carried(forward, forward, t), -carried(backward, backward, 1 - t)]
    if not flow_only:
        fields += [camera_motion((fields[0] + fields[1]) / 2), np.zeros_like(fields[0])]
    sources = padded(before), padded(after)
    sides = np.array(
        [
            predictions(sources, resized_field(field, before.shape), t, True)
            if field.any()
            else (before, after)
            for field in fields
        ]
    )
    outside = np.array([[_outside(field, -t), _outside(field, 1 - t)] for field in fields])
    doubt = resized(np.array(CRITERIA[criterion](Contest(before, after, t, sides))), fields[0].shape[1:])
    # Two sides cannot agree where one is out of sight, and that is no fault of the motion.
    doubt += outside.max(axis=1) * (doubt.min(axis=0) - doubt)
    return Candidates(t, np.array(fields), outside, doubt, sides)
