"""What the network is told of the candidates, as planes of a quarter of the frame's width and height."""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.restore.interpolation.candidates import Candidates
from percodec.restore.interpolation.motion import View, halved
from percodec.runtime.elementary import log2
from percodec.runtime.jit import at, float32, int32, kernel
from percodec.transforms.gabor import phase_coherence

# The planes of a candidate. A pair holds the side before and the side after, or across and down.
_DOUBT, _INCOHERENCE, _DISCORD = 0, 1, 2
_SHADES, _STEP, _OUTSIDE, _DISSENT, _UNMATCHED = (slice(start, start + 2) for start in range(3, 13, 2))
# Each plane is multiplied by its gain, and then compressed.
_GAINS = (2, 50, 1, 0.5, 0.5, 8, 8, 8, 8, 8, 8, 0.5, 0.5)
_SHARED_GAINS = (0.02, 0.5, 2, 4, 4, 4, 2, 2, 2, 2, 4)


@kernel
def _compress(planes: np.ndarray, gains: np.ndarray) -> None:
    for number in range(len(planes)):
        values, gain = planes[number], gains[number]
        for x in range(values.size):
            size = float32(0.25) * log2(float32(1) + gain * abs(values[x]))
            values[x] = size if values[x] > 0 else -size


@kernel
def _look_back(
    field: np.ndarray, gain: float, view: View, dissent: np.ndarray, unmatched: np.ndarray
) -> None:
    """At the place that a side reads: how far that frame's own flow differs, and how badly it matches."""
    _, height, width = field.shape
    right, bottom, zero, half = float32(width - 1), float32(height - 1), float32(0), float32(0.5)
    for y in range(height):
        for x in range(width):
            u, v = field[0, y, x], field[1, y, x]
            column, row = float32(x) + gain * u, float32(y) + gain * v
            # Written so that NaN lands inside the plane too.
            column, row = column if column > zero else zero, row if row > zero else zero
            left, top = int32(min(column, right) + half), int32(min(row, bottom) + half)
            dissent[y, x] = abs(at(view.steps[0, top], left) - u) + abs(at(view.steps[1, top], left) - v)
            unmatched[y, x] = at(view.error[top], left)


def _shared_clues(candidates: Candidates, shade: np.ndarray, field: np.ndarray) -> list[np.ndarray]:
    """The picture, its motion, and where between two pixels that lands, which decides how a warp blurs."""
    t, luma = candidates.t, cv2.addWeighted(candidates.sides[0, 0], 0.5, candidates.sides[0, 1], 0.5, 0)
    turns = [np.float32(8 * np.pi * gain) * field for gain in (t, 1 - t)]
    return [
        shade - 128,
        shade - cv2.blur(shade, (5, 5)),
        halved(halved(cv2.absdiff(luma, cv2.blur(luma, (3, 3))))),
        cv2.magnitude(*field),
        *field,
        *(np.cos(turns[0]) + np.cos(turns[1])),
        *(np.sin(turns[0]) + np.sin(turns[1])),
        np.full_like(shade, 2 * t - 1),
    ]


def gather_clues(candidates: Candidates, views: Sequence[View]) -> np.ndarray:
    """Some planes for each candidate, and then those that they share.

    Shades and steps are told as differences from the mean of the first two candidates.
    """
    t, fields = candidates.t, halved(candidates.fields) / 2
    views = [View(halved(view.luma), halved(view.steps) / 2, halved(view.error)) for view in views]
    (count, _, *shape), gains = fields.shape, np.array(_GAINS * len(fields) + _SHARED_GAINS, np.float32)
    clues = np.empty((len(gains), *shape), np.float32)
    own, shared = clues[: -len(_SHARED_GAINS)].reshape(count, -1, *shape), clues[-len(_SHARED_GAINS) :]
    for planes, field, sides in zip(own, fields, candidates.sides, strict=True):
        planes[_SHADES], planes[_DISCORD] = halved(halved(sides)), halved(halved(cv2.absdiff(*sides)))
        planes[_INCOHERENCE] = 1 - phase_coherence(*planes[_SHADES])
        for side, gain in enumerate((-t, 1 - t)):
            _look_back(field, float32(gain), views[side], planes[_DISSENT][side], planes[_UNMATCHED][side])
    shade, motion = own[:2, _SHADES].mean(axis=(0, 1)), fields[:2].mean(axis=0)
    own[:, _DOUBT], own[:, _OUTSIDE] = halved(candidates.doubts), halved(candidates.outside)
    own[:, _SHADES] -= shade
    np.subtract(fields, motion, out=own[:, _STEP])
    np.stack(_shared_clues(candidates, shade, motion), out=shared)
    _compress(clues.reshape(len(gains), -1), gains)
    return clues
