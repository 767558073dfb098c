"""Walk through two clips together, and bring each pair of frames to one scale.

Luma is the reference's stored Y, scaled so that the largest sample is 255. So limited range is not
stretched, and PSNR is the figure that video tools give for the Y plane.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, repeat

import numpy as np

from percodec.errors import Error, notify
from percodec.media.colour import luma
from percodec.media.video.clips import Clip
from percodec.media.video.frames import UNSPECIFIED, Frame, FrameFormat
from percodec.quality.video.speed_weights import speed_weights

_SAME_MATRIX = {6: 5}  # Two tags stand for BT.601.
_HDR_TRANSFERS = {16, 18}


@dataclass(frozen=True, eq=False)
class Shown:
    """A frame, turned upright. Its luma is on the scale of `target`."""

    frame: Frame
    format: FrameFormat
    target: FrameFormat
    through_rgb: bool

    @cached_property
    def rgb(self) -> np.ndarray:
        """float32 RGB on 0..255."""
        return np.ascontiguousarray(self.format.upright(self.format.rgb(self.frame.planes)))

    @cached_property
    def luma(self) -> np.ndarray:
        """float32 luma on 0..255."""
        if self.through_rgb:
            return luma(self.rgb, 255)
        (black, white), unit = self.target.black_and_white, np.float32(255 / self.target.peak)
        if self.format.black_and_white == (black, white):
            plane = self.frame.planes[0] * unit
        else:
            plane = (self.format.luma(self.frame.planes) * np.float32((white - black) / 255) + black) * unit
        return np.ascontiguousarray(self.format.upright(plane.clip(0, 255, out=plane)))


@dataclass(frozen=True, eq=False)
class Pair:
    """Two frames to compare. `neighbour` is the reference's frame before, or at its start the one after."""

    reference: Shown
    image: Shown
    neighbour: Shown
    rate: float

    @cached_property
    def speed_weights(self) -> np.ndarray:
        """How much each pixel counts, by the motion in the reference."""
        return speed_weights(self.reference.luma, self.neighbour.luma, self.rate)


def upright_size(clip: Clip) -> tuple[int, int]:
    """The width and the height that a player shows, in stored pixels."""
    height, width = clip.format.upright(np.broadcast_to(0, (clip.format.height, clip.format.width))).shape
    return width, height


def luma_planes(clip: Clip) -> Iterator[np.ndarray]:
    """Yield the upright luma of each frame of one clip."""
    return (Shown(frame, clip.format, clip.format, clip.format.is_rgb).luma for frame in clip.frames())


def _matrices_differ(first: FrameFormat, second: FrameFormat) -> bool:
    tags = {_SAME_MATRIX.get(each.matrix, each.matrix) for each in (first, second)}
    return first.is_rgb != second.is_rgb or (len(tags - {UNSPECIFIED}) > 1 and not first.is_rgb)


def check_formats(reference: Clip, clip: Clip) -> None:
    """Refuse clips of unequal size, and give a notice for each other difference that sways a score."""
    sizes, first, second = [upright_size(each) for each in (reference, clip)], reference.format, clip.format
    if sizes[0] != sizes[1]:
        found = "The reference is {}x{} but the clip is {}x{}.".format(*sizes[0], *sizes[1])
        raise Error(f"{found} They must be the same size.")
    if _matrices_differ(first, second):
        notify("The clips store colour in different ways, so both are converted to full-range RGB.")
    elif first.full_range != second.full_range:
        ranges = ("full", "limited") if second.full_range else ("limited", "full")
        notify("The clip has {} range and the reference {}, so the clip's is converted.".format(*ranges))
    if first.depth != second.depth:
        notify(f"The clip has {second.depth} bits and the reference {first.depth}, so the clip is scaled.")
    if {first.transfer, second.transfer} & _HDR_TRANSFERS and first.transfer != second.transfer:
        notify("The clips' HDR transfer curves differ. Samples are compared as they are stored.")
    if first.has_alpha or second.has_alpha:
        notify("The alpha of a clip is ignored.")
    if abs(clip.rate / reference.rate - 1) > 0.005 and clip.has_clock and reference.has_clock:
        rates = f"{float(clip.rate):.4g} frames a second and the reference {float(reference.rate):.4g}"
        notify(f"The clip has {rates}. Frames are paired in order, not by time.")


def _frames_beside(clip: Clip, other: Clip, target: FrameFormat, skipped: int) -> Iterator[Shown]:
    own = clip.format
    through_rgb = own.is_rgb or _matrices_differ(own, other.format)
    if own.matrix == UNSPECIFIED and not other.format.is_rgb:  # An encoder may drop the tag.
        own = replace(own, matrix=other.format.matrix)
    return (Shown(frame, own, target, through_rgb) for frame in islice(clip.frames(), max(skipped, 0), None))


def walk(
    reference: Clip, clip: Clip, offset: int
) -> Iterator[tuple[Shown | None, Shown | None, Shown | None]]:
    """Yield frame n + `offset` of the reference, frame n of the clip, and the former's neighbour.

    This goes on until both clips have ended, with None for the one that ends first.
    """
    originals = _frames_beside(reference, clip, reference.format, offset)
    images = _frames_beside(clip, reference, reference.format, -offset)
    opening = deque(islice(originals, 2))
    neighbour = opening[-1] if opening else None
    for image in chain(images, repeat(None)):
        original = opening.popleft() if opening else next(originals, None)
        if original is None and image is None:
            return
        yield original, image, neighbour
        neighbour = original
