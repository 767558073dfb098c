"""One frame, on the scale of the reference.

Luma is the reference's stored Y, scaled so that the largest sample is 255. So limited range is not
stretched, and PSNR is the figure that video tools give for the Y plane.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from percodec.media.colour import luma
from percodec.media.video.frames import Frame, FrameFormat
from percodec.quality.full_reference.psnr import chroma_plane

Value = TypeVar("Value")


class kept(Generic[Value]):
    """A `cached_property` without the lock that Python 3.11 shares among all instances."""

    def __init__(self, make: Callable[[Any], Value]) -> None:
        self._make = make

    def __get__(self, owner: Any, kind: type | None = None) -> Value:
        return vars(owner).setdefault(self._make.__name__, self._make(owner))


def _chroma_span(form: FrameFormat) -> int:
    return form.peak if form.full_range else 224 << form.depth - 8


@dataclass(frozen=True, eq=False)
class Shown:
    """A frame, turned upright, on the scale of `target`."""

    frame: Frame
    format: FrameFormat
    target: FrameFormat
    through_rgb: bool

    def stored(self, index: int) -> np.ndarray | None:
        """Y, Cb or Cr as integers, if the frame has that plane and it needs no conversion."""
        as_it_is = not self.through_rgb and self.format.black_and_white == self.target.black_and_white
        has_plane = index == 0 or len(self.frame.planes) >= 3
        return self.format.upright(self.frame.planes[index]) if as_it_is and has_plane else None

    @kept
    def rgb(self) -> np.ndarray:
        """float32 RGB on 0..255."""
        return np.ascontiguousarray(self.format.upright(self.format.rgb(self.frame.planes)))

    @property
    def pixels(self) -> np.ndarray:
        """RGB as an image: of uint8, or of uint16 if the reference has more than 8 bits."""
        sample = np.uint8 if self.target.depth == 8 else np.uint16
        return np.rint(self.rgb * (np.iinfo(sample).max // 255)).astype(sample)

    @kept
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

    @property
    def grey(self) -> np.ndarray:
        """`luma`, but as uint8 where that is exact."""
        plane = self.stored(0)
        return plane if plane is not None and plane.itemsize == 1 else self.luma

    def chroma(self, index: int) -> np.ndarray:
        """float32 Cb (`index` 1) or Cr (2) about 0, with a sample for each pixel."""
        if self.through_rgb:
            return chroma_plane((self.rgb, 255), index)
        form, planes = self.format, self.frame.planes
        if len(planes) < 3:
            return form.upright(np.zeros(planes[0].shape, np.float32))
        plane = planes[index] - np.float32(1 << form.depth - 1)
        plane *= _chroma_span(self.target) / _chroma_span(form) * 255 / self.target.peak
        for axis, side in enumerate(planes[0].shape):
            plane = plane.take(np.arange(side) // -(-side // plane.shape[axis]), axis)
        return form.upright(plane)
