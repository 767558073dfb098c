"""Weigh whether the picture went further across a gap than in the steps on each side of it.

The scan sees only means over cells. Here each small patch votes, and counts for much only if its motion is
steady and explains how it changed. The constants were fitted to the clips on which the scan's model was
trained, so that the result is a log of odds.
"""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from percodec.media.video.clips import Clip
from percodec.media.video.excerpts import Excerpt
from percodec.media.video.frames import FrameFormat
from percodec.media.video.planar import resized
from percodec.restore.mending.fields import field, has_fields
from percodec.restore.mending.masks import Planes
from percodec.restore.thumbnails import pulled, size_within, thumbnail
from percodec.transforms.flow import optical_flow

_PIXELS, _PATCH = 40_000, (7, 7)
_ERROR, _ERROR_A_PIXEL = 0.16, 0.165  # By how many pixels a step strays from its neighbours' mean.
_UNREST = 0.25  # The share of the difference between the two sides by which it discounts a vote.
_SHARPNESS = 9  # The power of the share of a patch's change that its motion explains.
_QUORUM = 0.0015  # Of the picture. Fewer patches that count give a weaker result.
_GAIN, _MOST = 4.4, 8

Pair = tuple[np.ndarray, np.ndarray]


class Stride(NamedTuple):
    """Three steps in a row, each from one frame to another. At an end of the clip, a side is None."""

    before: tuple[int, int] | None
    across: tuple[int, int]
    after: tuple[int, int] | None
    pictures: int  # The steps that the middle one stands for, if pictures were lost.

    @property
    def frames(self) -> list[int]:
        """All that it needs."""
        return [*(self.before or ()), *self.across, *(self.after or ())]


def _step(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Three planes: the motion right and down, and the share of the change that it explains."""
    flow = optical_flow(first, second, finest_scale=0, stride=5, smoothing=0, descents=16)
    left, whole = (cv2.blur(np.square(first - other), _PATCH) + 1 for other in (pulled(second, flow), second))
    return np.dstack([flow, (1 - left / whole).clip(0)])


def _length(step: np.ndarray) -> np.ndarray:
    return np.hypot(step[..., 0], step[..., 1])


def evidence(before: Pair | None, across: Pair, after: Pair | None, steps: int) -> float:
    """The log of the odds that the middle one of three steps is `steps` long, against one. 0 says nothing."""
    middle, sides = _step(*across), []
    if before:
        sides.append(_step(*before[::-1]) * np.array([-1, -1, 1], np.float32))
    if after:
        sides.append(pulled(_step(*after), middle))
    usual = (sides[0] + sides[-1]) / 2
    speed, unrest = _length(usual), _length(sides[0] - sides[-1])
    error = _ERROR + _ERROR_A_PIXEL * speed
    # Errors have Cauchy's heavy tails, so that no patch can outvote many.
    one, many = (np.log1p(np.square(_length(middle - count * usual) / error) / count) for count in (1, steps))
    explained = np.min([step[..., 2] for step in (middle, *sides)], axis=0)
    weights = explained**_SHARPNESS * np.square(speed / (speed + unrest + _ERROR))
    vote = np.mean(weights * (one - many) * speed / (speed + _UNREST * unrest + _ERROR)) / (
        weights.mean() + _QUORUM
    )
    return float(np.clip(_GAIN * vote, -_MOST, _MOST)) * len(sides) / 2


def _fields(planes: Planes, form: FrameFormat, size: tuple[int, int]) -> Pair:
    """The lumas of the top and the bottom field, with the bottom one raised by its half row."""
    top, bottom = field(planes, 0), field(planes, 1)
    raised = tuple(cv2.blur(plane, (1, 2)) for plane in bottom)
    return thumbnail(top, form, size), thumbnail(raised, form, size)


def _weighed(stride: Stride, frames: dict[int, Planes], form: FrameFormat) -> float:
    size, (last, first) = size_within((form.height, form.width), _PIXELS), stride.across
    if has_fields(frames[last], frames[first], form):  # Their steps are half as long, and so steadier.
        early, late = (_fields(frames[number], form, size) for number in stride.across)
        if np.abs(early[0] - late[1]).mean() < np.abs(early[1] - late[0]).mean():  # The bottom comes first.
            early, late = early[::-1], late[::-1]
        return evidence(early, (early[1], late[0]), late, 2 * stride.pictures - 1)
    lumas = {number: thumbnail(planes, form, size) for number, planes in frames.items()}
    before, after = (side and (lumas[side[0]], lumas[side[1]]) for side in (stride.before, stride.after))
    return evidence(before, (lumas[last], lumas[first]), after, stride.pictures)


def weigh(clip: Clip, strides: Sequence[Stride]) -> dict[Stride, float]:
    """The evidence on each stride. Only the groups of frames that hold them are decoded."""
    found = {}
    with contextlib.closing(Excerpt(clip, [number for each in strides for number in each.frames])) as excerpt:
        for stride in sorted(strides, key=lambda each: each.frames):
            frames = (resized(frame.planes, clip.format) for frame in excerpt.take(*stride.frames))
            found[stride] = _weighed(stride, dict(zip(stride.frames, frames, strict=True)), clip.format)
    return found
