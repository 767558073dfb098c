"""Frames that are in memory, read as a clip."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.media.files import naming
from percodec.media.image.reading import as_picture
from percodec.media.video.frames import Frame, FrameFormat, channel_planes


class ArrayClip:
    """Each frame is anything that serves as an image. The rate is taken as 25."""

    has_clock = False

    def __init__(self, images: Any) -> None:
        if isinstance(images, bytes | bytearray) or not isinstance(images, Iterable):
            raise Error(
                f"A clip is a path, a file object or a sequence of images, not {type(images).__name__}."
            )
        if isinstance(images, np.ndarray) and (
            images.ndim < 3 or (images.ndim == 3 and images.shape[2] <= 4)
        ):
            raise Error(
                f"An array of shape {images.shape} is one image. A clip has its frames along a first axis."
            )
        self.path, self.rate, self._images = Path("<frames>"), Fraction(25), list(images)
        if not self._images:
            raise Error("The clip holds no frames.")
        self.length: int | None = len(self._images)
        self.format = FrameFormat.of_pixels(self._pixels(0))

    def _pixels(self, number: int) -> np.ndarray:
        with naming(f"Frame {number}"):
            return as_picture(self._images[number]).pixels

    def frames(self) -> Iterator[Frame]:
        """Yield the frames in order."""
        for number in range(len(self._images)):
            pixels = self._pixels(number)
            if FrameFormat.of_pixels(pixels) != self.format:
                raise Error(f"Frame {number} differs from the first in size, depth or channels.")
            yield Frame(channel_planes(pixels), number / self.rate, 1 / self.rate)
