"""Decide which losses to mend, with a second look at the frames on each side of them."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from percodec.media.video.clips import Clip
from percodec.media.video.excerpts import Excerpt
from percodec.media.video.frames import Frame, FrameFormat
from percodec.media.video.planar import resized
from percodec.quality.full_reference.ssim import WINDOW, plane_ssim_map
from percodec.restore.detection.gap import LOSSES, SURE, Gap
from percodec.restore.thumbnails import across_cut, pulled, size_within, thumbnail
from percodec.transforms.flow import optical_flow

TOO_LONG, AT_CUT, AT_END, DOUBTFUL = "too long", "at a cut", "at an end", "doubtful"
GHOST, BESIDE_DAMAGE = "would be a ghost", "beside damage"

_PIXELS = 60_000  # Of the pictures in which a ghost is sought.
_CHANGED = 0.8  # SSIM. A window that is less alike in the two frames has moved.
_AGREEMENT = 0.25  # SSIM. If the two sides agree less on what has moved, a frame between would show both.


def agreement(before: Frame, after: Frame, form: FrameFormat) -> float:
    """The mean SSIM of two frames where they differ, once motion has brought each onto the other."""
    size = size_within(before.planes[0].shape, _PIXELS)
    if min(size) < WINDOW:
        return 1
    first, second = (thumbnail(frame.planes, form, size) for frame in (before, after))
    has_moved = plane_ssim_map(first, second) < _CHANGED
    if not has_moved.any():
        return 1
    pairs = ((first, second), (second, first))
    maps = [
        plane_ssim_map(one, pulled(other, optical_flow(one, other, finest_scale=0))) for one, other in pairs
    ]
    return float(cv2.max(*maps)[has_moved].mean())


def _on_paper(gap: Gap, is_smeared: np.ndarray, max_gap: int, doubtful: bool) -> Gap:
    """What can be said without the frames."""
    start, stop = gap.frames.start, gap.frames.stop
    is_at_end = start == 0 or stop == len(is_smeared)
    if gap.mend:
        return replace(gap, note=AT_END * is_at_end)
    if gap.kind not in LOSSES or (gap.kind == "skipped" and gap.surplus is None):
        return gap
    hindrances = {
        AT_END: is_at_end,
        BESIDE_DAMAGE: not is_at_end and is_smeared[[start - 1, stop]].any(),
        TOO_LONG: gap.count > max_gap,
        DOUBTFUL: gap.confidence < SURE and not doubtful,
    }
    note = next((note for note, holds in hindrances.items() if holds), "")
    return replace(gap, note=note, mend=not note)


def _sides(gap: Gap) -> list[int]:
    """A smear's last frame is nearer to the next good one, so fast motion does not pass for a cut."""
    return [gap.frames.start - 1, gap.frames.stop, *([gap.frames.stop - 1] * (gap.kind == "damaged"))]


def _on_sight(gap: Gap, frames: list[Frame], form: FrameFormat, is_asked: bool) -> Gap:
    before, after, *nearer = frames
    form = form.sized_as(after.planes)
    if all(across_cut(resized(each.planes, form), after.planes, form) for each in (before, *nearer)):
        # A frozen frame is one side repeated already, and a blank one may be meant.
        return replace(gap, note=AT_CUT, mend=is_asked or gap.kind == "missing")
    if not is_asked and not nearer and agreement(before, after, form) < _AGREEMENT:
        return replace(gap, note=GHOST, mend=gap.kind == "blank")
    return gap


def judge(clip: Clip, gaps: list[Gap], is_smeared: np.ndarray, max_gap: int, doubtful: bool) -> Iterator[Gap]:
    """Give each gap its note, and say whether to mend it. Those that the user asked for come marked so."""
    judged = [_on_paper(gap, is_smeared, max_gap, doubtful) for gap in gaps]
    seen = [number for gap in judged if gap.mend and not gap.note for number in _sides(gap)]
    with contextlib.closing(Excerpt(clip, seen)) as excerpt:
        for asked, gap in zip(gaps, judged, strict=True):
            is_open = gap.mend and not gap.note
            yield _on_sight(gap, excerpt.take(*_sides(gap)), clip.format, asked.mend) if is_open else gap
