"""Conceal the regions that lost packets have smeared, from the sound frames on each side.

A smeared frame still has the right motion and the right changes, only laid over a wrong picture. So the
error is estimated beside each sound frame, and carried from there along the smeared frames' own motion.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import cv2
import numpy as np

from percodec.media.video.frames import FrameFormat
from percodec.restore.mending.masks import Planes, mixed
from percodec.restore.thumbnails import pulled, size_within, thumbnail
from percodec.transforms.flow import optical_flow

_PIXELS = 260_000  # Motion and weights are found at no more.
_REFRESHED = 400  # Squared grey levels. A block that motion predicts worse was coded anew, and is right.
_LARGE_ERROR = 100  # Squared grey levels. Over it, the frames' own changes are partly wrong too.
_AGREED = 0.1, 0.35  # The correlation of the two estimates over which an error goes from unproven to sure.
_CONCEALED = 1.0  # Grey levels between two decodings that show a region to depend on lost data.


def _smooth(plane: np.ndarray, across: float, down: float | None = None) -> np.ndarray:
    """A Gaussian blur, whose widths are in 100ths of the plane's."""
    unit = plane.shape[1] / 100
    small = (
        cv2.resize(plane, None, fx=min(1 / unit, 1), fy=min(1 / unit, 1), interpolation=cv2.INTER_AREA)
        if min(plane.shape) > 8
        else plane
    )
    scale = small.shape[1] / 100
    return cv2.resize(
        cv2.GaussianBlur(small, (0, 0), across * scale, sigmaY=(down or across) * scale), plane.shape[::-1]
    )


class _Picture:
    """A frame's planes as floats, with a luma on which motion is found."""

    def __init__(self, planes: Sequence[np.ndarray], form: FrameFormat) -> None:
        self.planes, self.form = tuple(np.asarray(plane, np.float32) for plane in planes), form
        self.luma = thumbnail(self.planes, form, size_within(planes[0].shape, _PIXELS))

    def flow_to(self, other: "_Picture", hint: np.ndarray | None = None) -> np.ndarray:
        return optical_flow(self.luma, other.luma, finest_scale=0, descents=12, hint=hint)

    def moved(self, flow: np.ndarray) -> list[np.ndarray]:
        fields = (
            cv2.resize(flow, each.shape[::-1])
            * np.divide(each.shape, self.luma.shape, dtype=np.float32)[::-1]
            for each in self.planes
        )
        return [
            pulled(plane, field, cv2.INTER_LANCZOS4) for plane, field in zip(self.planes, fields, strict=True)
        ]

    def like(self, *terms: tuple[float | np.ndarray, Sequence[np.ndarray]]) -> "_Picture":
        """The sum of some planes, each times a number or a map."""
        sums = [np.zeros_like(plane) for plane in self.planes]
        for weight, planes in terms:
            for total, plane in zip(sums, planes, strict=True):
                total += plane * (
                    cv2.resize(weight, plane.shape[::-1]) if isinstance(weight, np.ndarray) else weight
                )
        return _Picture(sums, self.form)


def _onward(sound: _Picture, outer: _Picture, inner: np.ndarray | None) -> tuple[_Picture, np.ndarray]:
    """The frame beside a sound one, by the motion on its other side and by the flow `inner` beyond it."""
    flow = arriving = sound.flow_to(outer)
    for _ in range(2):
        arriving = pulled(flow, arriving)
    flows = [arriving, arriving if inner is None else inner]
    middle = (flows[0] + flows[1]) / 2
    return sound.like((0.5, sound.moved(middle)), *((0.25, sound.moved(each)) for each in flows)), middle


def _forwards(first: _Picture, smeared: list[_Picture], flows: list[np.ndarray]) -> Iterator[_Picture]:
    yield (mended := first)
    for (last, shown), flow in zip(pairwise(smeared), flows, strict=True):
        kept = 1 / (1 + _smooth(np.square(shown.luma - pulled(last.luma, flow)), 0.9) / _REFRESHED)
        yield (mended := shown.like((1, shown.planes), (kept, mended.moved(flow)), (-kept, last.moved(flow))))


def _backwards(last: _Picture, smeared: list[_Picture], flows: list[np.ndarray]) -> Iterator[_Picture]:
    yield (mended := last)
    for (later, shown), flow in zip(pairwise(smeared[::-1]), flows[::-1], strict=True):
        error = _smooth(np.square(pulled(mended.luma - later.luma, flow)), 1.1)
        kept = 1 - 0.6 * error / (error + _LARGE_ERROR)
        yield (
            mended := shown.like((1, mended.moved(flow)), (kept, shown.planes), (-kept, later.moved(flow)))
        )


def _where(shown: _Picture, estimates: tuple[_Picture, _Picture], bare: Planes | None) -> np.ndarray:
    """How surely each region is smeared: the decoder says so, or two estimates find the same error."""
    if bare is None:
        return np.ones_like(shown.luma)
    first, second = (each.luma - shown.luma for each in estimates)
    common, total = (
        _smooth(each, 12, 2.3) for each in (first * second, (first * first + second * second) / 2)
    )
    agreed = np.interp(common / (total + 2), _AGREED, (0, 1)).astype(np.float32)
    differs = _smooth(np.abs(_Picture(bare, shown.form).luma - shown.luma), 1) > _CONCEALED
    return np.maximum(agreed, (2 * _smooth(differs.astype(np.float32), 3)).clip(0, 1))


def conceal(
    sound: Sequence[Planes], smeared: Sequence[Planes], bare: Sequence[Planes | None], form: FrameFormat
) -> list[Planes]:
    """Mend a run of smeared frames.

    `sound` has the two frames before the run and the two after. `bare` has each smeared frame as it decodes
    with no concealment, or None where all of it is wrong.
    """
    earlier, before, after, later = (_Picture(planes, form) for planes in sound)
    shown = [_Picture(planes, form) for planes in smeared]
    back, ahead = [b.flow_to(a) for a, b in pairwise(shown)], [a.flow_to(b) for a, b in pairwise(shown)]
    forwards = list(_forwards(_onward(before, earlier, -ahead[0] if ahead else None)[0], shown, back))
    guess, flow = _onward(after, later, -back[-1] if back else None)
    last = after.like((0.5, guess.planes), (0.5, after.moved(forwards[-1].flow_to(after, flow))))
    mended = []
    for index, backward in zip(reversed(range(len(shown))), _backwards(last, shown, ahead), strict=True):
        share, forward = (index + 1) / (len(shown) + 1), forwards.pop()
        estimate = tuple(
            each.clip(0, form.peak)
            for each in forward.like((1 - share, forward.planes), (share, backward.planes)).planes
        )
        mended.append(mixed(smeared[index], estimate, _where(shown[index], (forward, backward), bare[index])))
    return mended[::-1]
