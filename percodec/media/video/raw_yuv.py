"""A file of bare frames, read as a clip."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from percodec.errors import Error, notify
from percodec.media.files import naming
from percodec.media.limits import check_pixel_count
from percodec.media.video.ffmpeg import open_container
from percodec.media.video.frames import Frame
from percodec.media.video.planar import format_of, planes_of
from percodec.media.video.raw_layout import RawLayout


def _checked(layout: RawLayout) -> tuple[int, int, str, Fraction | None]:
    size: Any = layout.size
    pixel_format, rate = str(layout.pixel_format), layout.rate
    if np.shape(size) != (2,) or not all(isinstance(side, int | np.integer) and side > 0 for side in size):
        raise Error(f"The size is {size!r}, but must be a width and a height in pixels.")
    check_pixel_count(*size)
    try:
        av.VideoFormat(pixel_format)
    except ValueError:
        raise Error(f"{pixel_format!r} is not a pixel format of FFmpeg, such as yuv420p10le.") from None
    with contextlib.suppress(ValueError, ZeroDivisionError):
        exact = None if rate is None else Fraction(str(rate)).limit_denominator(1001)
        if exact is None or exact > 0:
            return size[0], size[1], pixel_format, exact
    raise Error(f"The rate is {rate!r}, but must be frames a second, such as 25 or 30000/1001.")


class RawYuv:
    """By default 8-bit 4:2:0 in limited range. A rate that nothing states is taken as 25."""

    def __init__(self, path: Path, layout: RawLayout) -> None:
        with naming(path):
            width, height, pixel_format, rate = _checked(layout.completed(path.stem.lower()))
            self.path, self.rate, self.has_clock = path, rate or Fraction(25), rate is not None
            self._settings = {"video_size": f"{width}x{height}", "pixel_format": pixel_format}
            total, packet_size, first = path.stat().st_size, 0, None
            with contextlib.suppress(av.FFmpegError), self._open() as container:
                packet = next(container.demux())
                packet_size, first = packet.size, next(iter(packet.decode()), None)
            if first is None or total % packet_size:
                raise Error(
                    f"Its {total:,} bytes are not whole frames of {width}x{height} {pixel_format}. "
                    "Give --size and --pixel-format, unless the file is cut short."
                )
            self.length: int | None = total // packet_size
            self.format = format_of(first, None, False)
            self._check_depth(planes_of(first, self.format)[0])

    def _open(self) -> Any:
        return open_container(self.path, format="rawvideo", container_options=self._settings)

    def _check_depth(self, plane: np.ndarray) -> None:
        """A wrong depth also divides the file into whole frames."""
        if plane.max() > self.format.peak:
            raise Error(f"Its samples have more than {self.format.depth} bits. Give --pixel-format.")
        if self.format.depth == 8 and plane[:, 1::2].max(initial=0) < 16 <= plane[:, ::2].mean() / 2:
            notify(f"{self.path}: It is read as 8 bits, but looks deeper. Try --pixel-format yuv420p10le.")

    def frames(self) -> Iterator[Frame]:
        """Yield the frames in order."""
        with naming(self.path), self._open() as container:
            for number, frame in enumerate(container.decode()):
                yield Frame(planes_of(frame, self.format), number / self.rate, 1 / self.rate)
