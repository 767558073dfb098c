"""Y4M from a pipe, read as it arrives."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import av

from percodec.errors import Error, notify
from percodec.media.limits import check_pixel_count
from percodec.media.video.ffmpeg import fraction, open_container
from percodec.media.video.frames import Frame
from percodec.media.video.planar import format_of, planes_of


class PipedY4m:
    """Unlike other clips, it can be read only once."""

    has_clock = True

    def __init__(self, stream: BinaryIO, path: Path) -> None:
        self.path = path
        self.length: int | None = None
        try:
            self._container: Any = open_container(stream, format="yuv4mpegpipe", buffer_size=1 << 20)
            video = self._container.streams.video[0]
            check_pixel_count(video.codec_context.width, video.codec_context.height)
            decoded = self._container.decode(video)
            first = next(decoded)
        except (av.FFmpegError, StopIteration):
            raise Error(f"{path}: The Y4M header is damaged, or no whole frame follows it.") from None
        self._decoded = chain([first], decoded)
        self.format = format_of(first, fraction(video.sample_aspect_ratio), False)
        self.rate = fraction(video.average_rate) or Fraction(25)

    def frames(self) -> Iterator[Frame]:
        """Yield the frames in order."""
        with self._container:
            try:
                for number, frame in enumerate(self._decoded):
                    yield Frame(planes_of(frame, self.format), number / self.rate, 1 / self.rate)
            except av.FFmpegError:
                notify(f"{self.path}: The stream is damaged. Only the frames before the damage are used.")
