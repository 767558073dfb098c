"""Make the frames between two good ones, in whichever way suits them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from percodec.media.video.frames import FrameFormat
from percodec.restore.choices import Recipe
from percodec.restore.interpolation.bridge import Bridge, Neighbour
from percodec.restore.mending.fields import field, has_fields, woven
from percodec.restore.mending.masks import Planes
from percodec.restore.thumbnails import across_cut, size_within, thumbnail

_PIXELS = 14_000
_REPEAT = 0.15  # A step that changes less than this share of the one across the gap shows no motion.


def _shows_the_path(frames: Sequence[Planes], form: FrameFormat) -> bool:
    """Whether the outer two of four frames move on from the inner two, in the same shot."""
    size = size_within(frames[0][0].shape, _PIXELS)
    steps = np.abs(np.diff([thumbnail(planes, form, size) for planes in frames], axis=0)).mean(axis=(1, 2))
    is_moving = min(steps[0], steps[2]) > _REPEAT * steps[1]
    return is_moving and not (
        across_cut(frames[0], frames[1], form) or across_cut(frames[2], frames[3], form)
    )


def span(
    frames: Sequence[Planes], moments: Sequence[float], form: FrameFormat, recipe: Recipe
) -> Callable[[float], Planes]:
    """A function from a share of the way to a frame, between the inner two of four frames at these moments.

    At a cut it gives the nearer side. Interlaced frames are made field by field.
    """
    _, before, after, _ = frames
    if across_cut(before, after, form):
        return lambda share: before if share <= 0.5 else after
    times = [(moment - moments[1]) / (moments[2] - moments[1]) for moment in moments]
    has_path = times[0] < 0 and times[3] > 1 and _shows_the_path(frames, form)

    def bridge(frames: Sequence[Planes], form: FrameFormat) -> Bridge:
        outer = Neighbour(frames[0], times[0]), Neighbour(frames[3], times[3])
        return Bridge(frames[1], frames[2], form, recipe, outer if has_path else None)

    if not has_fields(before, after, form):
        return bridge(frames, form).at
    half = replace(form, height=form.height // 2)
    even, odd = (bridge([field(planes, parity) for planes in frames], half) for parity in (0, 1))
    return lambda share: woven(even.at(share), odd.at(share))
