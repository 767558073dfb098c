"""Video frames as their own planes, and what the samples in them mean."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from percodec.media.arrays import channel_count, has_alpha
from percodec.media.colour import YCBCR

UNSPECIFIED = 2  # The colour tags are the code points of ITU-T H.273.
FULL_RANGE = 2  # FFmpeg's range tag.
_IDENTITY = 0  # The matrix tag of RGB.
_NAMES = {1: ("gray", "gray16le"), 2: ("ya8", "ya16le"), 3: ("gbrp", "gbrp16le"), 4: ("gbrap", "gbrap16le")}
_UNIT = 1 << 16  # Of FFmpeg's display matrix.
# The shares of red and blue in luma, by matrix tag. Any other tag is taken for BT.601.
_RED_AND_BLUE = {1: (0.2126, 0.0722), 7: (0.212, 0.087), 9: (0.2627, 0.0593), 10: (0.2627, 0.0593)}


@dataclass(frozen=True, eq=False)
class Frame:
    """Planes of uint8 or uint16 samples, as stored, and when they are shown, in seconds.

    The planes are Y, Cb and Cr, or R, G and B, or grey alone. Alpha, if any, comes last.
    They may be read-only views with padded rows.
    """

    planes: tuple[np.ndarray, ...]
    time: Fraction
    duration: Fraction
    file: Path | None = None  # The image file that holds just these planes.
    decoded: Any = None  # PyAV's frame at this place in a video file. It holds the captions.


@dataclass(frozen=True)
class FrameFormat:
    """What all frames of a clip share. The size is as stored, before any rotation."""

    width: int
    height: int
    pixel_format: str  # FFmpeg's name for the planes.
    depth: int
    full_range: bool
    is_rgb: bool = False
    has_alpha: bool = False
    range_tag: int = 0
    matrix: int = UNSPECIFIED
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    display_matrix: tuple[int, ...] | None = None
    pixel_aspect: Fraction | None = None
    interlaced: bool = False

    @classmethod
    def of_pixels(cls, pixels: np.ndarray) -> "FrameFormat":
        """The format of an image whose channels are taken as planes."""
        channels, (height, width) = channel_count(pixels), pixels.shape[:2]
        name, depth = _NAMES[channels][pixels.itemsize - 1], 8 * pixels.itemsize
        return cls(width, height, name, depth, True, is_rgb=channels >= 3, has_alpha=has_alpha(pixels))

    def sized_as(self, planes: tuple[np.ndarray, ...]) -> "FrameFormat":
        """The format of a frame of a clip whose size changes."""
        return replace(self, height=planes[0].shape[0], width=planes[0].shape[1])

    @property
    def written_range(self) -> int:
        """The range tag for an encoder, where the source's layout may only have implied it."""
        return FULL_RANGE if self.full_range else self.range_tag

    @property
    def written_matrix(self) -> int:
        """The matrix tag for an encoder, likewise."""
        return _IDENTITY if self.is_rgb else self.matrix

    @property
    def peak(self) -> int:
        """The largest sample."""
        return (1 << self.depth) - 1

    @property
    def black_and_white(self) -> tuple[int, int]:
        """The samples that stand for black and for white."""
        return (0, self.peak) if self.full_range else (16 << self.depth - 8, 235 << self.depth - 8)

    def upright(self, plane: np.ndarray) -> np.ndarray:
        """A view of a plane, turned and mirrored as a player shows it, to the nearest quarter turn."""
        a, b, _, c, d, *_ = self.display_matrix or (_UNIT, 0, 0, 0, _UNIT)
        if abs(b) > abs(a):
            plane, a, d = plane.swapaxes(0, 1), c, b
        return plane[:: -1 if d < 0 else 1, :: -1 if a < 0 else 1]

    def luma(self, planes: tuple[np.ndarray, ...]) -> np.ndarray:
        """float32 luma with black at 0 and white at 255, whatever the depth and range. Not clipped."""
        black, white = self.black_and_white
        if self.is_rgb:
            weights = YCBCR[0].astype(np.float32)
            grey = weights[0] * planes[0] + weights[1] * planes[1] + weights[2] * planes[2]
        else:
            grey = planes[0].astype(np.float32)
        grey -= black
        grey *= np.float32(255 / (white - black))
        return grey

    def rgb(self, planes: tuple[np.ndarray, ...]) -> np.ndarray:
        """float32 RGB on 0..255 of shape (height, width, 3), by the clip's own matrix and range."""
        if self.is_rgb:
            return np.dstack(planes[:3]) * np.float32(255 / self.peak)
        luma = self.luma(planes)
        if len(planes) < 3:
            return np.dstack([luma.clip(0, 255)] * 3)
        scale = np.float32(255 / (self.peak if self.full_range else 224 << self.depth - 8))
        middle = np.float32(1 << self.depth - 1)
        cb, cr = ((_enlarged(plane, luma.shape) - middle) * scale for plane in planes[1:3])
        red_share, blue_share = _RED_AND_BLUE.get(self.matrix, (float(YCBCR[0, 0]), float(YCBCR[0, 2])))
        red, blue = luma + (2 - 2 * red_share) * cr, luma + (2 - 2 * blue_share) * cb
        green = (luma - red_share * red - blue_share * blue) / (1 - red_share - blue_share)
        return np.dstack([red, green, blue]).clip(0, 255)


def channel_planes(pixels: np.ndarray) -> tuple[np.ndarray, ...]:
    """An image's channels as planes."""
    return tuple(np.ascontiguousarray(np.moveaxis(np.atleast_3d(pixels), 2, 0)))


def _enlarged(plane: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    down, across = (-(-whole // side) for whole, side in zip(shape, plane.shape, strict=True))
    return plane.repeat(down, 0).repeat(across, 1)[: shape[0], : shape[1]]
