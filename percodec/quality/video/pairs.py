"""Walk through two clips together, and pair their frames."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice, pairwise, zip_longest

import numpy as np

from percodec.errors import Error, notify
from percodec.media.video.clips import Clip
from percodec.media.video.frames import UNSPECIFIED, FrameFormat
from percodec.quality.full_reference.psnr import decibels, plane_psnr
from percodec.quality.full_reference.ssim import plane_ssim_map
from percodec.quality.video.planes import mean_squared_error
from percodec.quality.video.shown import Shown, kept

_SAME_MATRIX = {6: 5}  # Two tags stand for BT.601.
_HDR_TRANSFERS = {16, 18}
# From this share of the way between two frames, the later is the partner. Rounded times can pass a half.
_LATER_FROM = Fraction(55, 100)


@dataclass(frozen=True, eq=False)
class Pair:
    """Two frames to compare. `neighbour` is the reference's frame before, or at its start the one after."""

    reference: Shown
    image: Shown
    neighbour: Shown
    rate: float

    @kept
    def speed_weights(self) -> np.ndarray:
        """How much each pixel counts, by the motion in the reference."""
        from percodec.quality.video.speed_weights import speed_weights  # Loads OpenCV.

        return speed_weights(self.reference.luma, self.neighbour.luma, self.rate)

    @kept
    def ssim_map(self) -> np.ndarray:
        """The SSIM of each window of luma."""
        return plane_ssim_map(self.reference.grey, self.image.grey)

    def psnr(self, index: int) -> float:
        """The PSNR of Y (`index` 0), Cb (1) or Cr (2)."""
        both = self.reference, self.image
        first, second = (each.stored(index) for each in both)
        if first is not None and second is not None and first.shape == second.shape:
            return decibels(mean_squared_error(first, second) * (255 / self.reference.target.peak) ** 2)
        return plane_psnr(*(each.chroma(index) if index else each.luma for each in both))


Step = tuple[Shown | None, Shown | None, Shown | None]  # As in `Pair`, with None where there is no frame.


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


def scaled_to(reference: Clip, clip: Clip) -> Clip:
    """The clip at the reference's size."""
    from percodec.media.video.converted import Converted  # Loads PyAV.

    wanted, own = upright_size(reference), upright_size(clip)
    if wanted == own:
        return clip
    is_turned = own != (clip.format.width, clip.format.height)
    width, height = wanted[::-1] if is_turned else wanted
    stretch = (own[0] * wanted[1]) / (own[1] * wanted[0])
    if abs(stretch - 1) > 0.02 and clip.format.pixel_aspect in (None, 1, reference.format.pixel_aspect):
        notify("The clip is {}x{}, which is not the shape of {}x{}. It is stretched.".format(*own, *wanted))
    return Converted(clip, replace(clip.format, width=width, height=height))


def check_formats(reference: Clip, clip: Clip, by_time: bool) -> None:
    """Refuse clips of unequal size, and give a notice for each other difference that sways a score."""
    sizes, first, second = [upright_size(each) for each in (reference, clip)], reference.format, clip.format
    if sizes[0] != sizes[1]:
        found = "The reference is {}x{} but the clip is {}x{}.".format(*sizes[0], *sizes[1])
        raise Error(f"{found} They must be the same size, or use --scale.")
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
    if by_time and clip.has_clock != reference.has_clock:
        stated, other = (clip, reference) if clip.has_clock else (reference, clip)
        notify(f"{other.path} states no rate, so it is taken to have the other's, {float(stated.rate):.4g}.")
    if not by_time and clip.has_clock and reference.has_clock and abs(clip.rate / reference.rate - 1) > 0.005:
        rates = f"{float(clip.rate):.4g} frames a second and the reference {float(reference.rate):.4g}"
        notify(f"The clip has {rates}. Frames are paired in order. --by-time pairs them by their times.")


def _frames_beside(clip: Clip, other: Clip, target: FrameFormat, skipped: int) -> Iterator[Shown]:
    """Times start at 0, since containers start their clocks where they like."""
    own, start = clip.format, None
    through_rgb = own.is_rgb or _matrices_differ(own, other.format)
    if own.matrix == UNSPECIFIED and not other.format.is_rgb:  # An encoder may drop the tag.
        own = replace(own, matrix=other.format.matrix)
    pace = clip.rate / other.rate if other.has_clock > clip.has_clock else 1
    for frame in islice(clip.frames(), max(skipped, 0), None):
        start = frame.time if start is None else start
        timed = replace(frame, time=(frame.time - start) * pace, duration=frame.duration * pace)
        yield Shown(timed, own, target, through_rgb)


def _with_neighbours(originals: Iterator[Shown]) -> Iterator[tuple[Shown, Shown]]:
    opening = list(islice(originals, 2))
    frames = chain(opening[-1:], opening, originals)
    return ((original, before) for before, original in pairwise(frames))


def _in_order(originals: Iterator[tuple[Shown, Shown]], images: Iterator[Shown]) -> Iterator[Step]:
    for both, image in zip_longest(originals, images):
        yield both[0] if both else None, image, both[1] if both else None


def _by_time(originals: Iterator[tuple[Shown, Shown]], images: Iterator[Shown]) -> Iterator[Step]:
    """Each frame of the clip meets the reference's nearest. Those that meet none come alone."""
    image = next(images, None)
    for this, following in pairwise(chain(originals, [None])):
        assert this is not None
        (original, neighbour), is_met = this, False
        span = following[0].frame.time - original.frame.time if following else original.frame.duration
        while image and image.frame.time < original.frame.time + _LATER_FROM * span:
            yield original, image, neighbour
            image, is_met = next(images, None), True
        if not is_met:
            yield original, None, None
    yield from ((None, late, None) for late in chain([image] if image else [], images))


def walk(reference: Clip, clip: Clip, offset: int, by_time: bool) -> Iterator[Step]:
    """Go through both clips to their ends, from frame `offset` of the reference or `-offset` of the clip."""
    originals = _with_neighbours(_frames_beside(reference, clip, reference.format, offset))
    images = _frames_beside(clip, reference, reference.format, -offset)
    return (_by_time if by_time else _in_order)(originals, images)
