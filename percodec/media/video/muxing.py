"""Write a file from a video stream's packets and all else that its source holds, whole or not at all."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from percodec.errors import Error, notify
from percodec.media.files import atomic_path
from percodec.media.video import matroska
from percodec.media.video.clips import Clip
from percodec.media.video.containers import CONTAINERS
from percodec.media.video.decoding import opened
from percodec.media.video.ffmpeg import open_container
from percodec.media.video.omissions import omissions
from percodec.media.video.plain_headers import Y4mWithAspect, set_avi_date
from percodec.media.video.quicktime import describe_data_tracks, end_tracks
from percodec.media.video.side_streams import SideStreams, copy_file_tags, copy_stream_tags
from percodec.media.video.video_file import VideoFile

# Takes the output and the source's video stream, if there is one. Adds the output's.
AddVideo = Callable[[Any, Any], Any]

_OWN_START = ("mov", "matroska", "avi", "yuv4mpegpipe")  # In any other file, the clock starts anywhere.


def _time(packet: av.Packet | None) -> float:
    if packet is None:
        return math.inf
    stamp = packet.pts if packet.dts is None else packet.dts
    return -math.inf if stamp is None else float(stamp * packet.time_base)


class Draft:
    """The hidden file that becomes the output. `origin` is the time in the source that becomes 0 in it."""

    def __init__(self, clip: Clip, path: Path) -> None:
        self.clip, self.path, self.container = clip, path, CONTAINERS[path.suffix.lower()]
        self.notices: list[str] = []
        self.origin = Fraction(0)
        self.shown: Fraction | None = None  # The picture's seconds, if packets that come later are hidden.
        self._keeps_clock = isinstance(clip, VideoFile) and clip.demuxer == self.container.muxer == "mpegts"
        if isinstance(clip, VideoFile) and clip.demuxer not in _OWN_START and not self._keeps_clock:
            with opened(clip.path) as (source, _):
                self.origin = Fraction(source.start_time or 0, av.time_base)
        self._aspect = clip.format.pixel_aspect
        self._needs_room = self.container.is_matroska and self._aspect not in (None, 1) and not path.is_fifo()

    def ticks(self, times: np.ndarray, time_base: Fraction) -> np.ndarray:
        """The source's seconds on the output's clock, each later than the last."""
        ticks = np.rint(times / float(time_base)).astype(np.int64) - round(self.origin / time_base)
        count = np.arange(len(times))
        return count + np.maximum.accumulate(ticks - count)

    def _open(self, stack: contextlib.ExitStack) -> Any:
        file: Any = self.path
        if self.container.muxer == "yuv4mpegpipe" and self._aspect:
            file = Y4mWithAspect(stack.enter_context(self.path.open("wb")), self._aspect)
        options = self.container.options | ({"write_crc32": "0"} if self._needs_room else {})
        options |= {"mpegts_copyts": "1"} if self._keeps_clock else {}
        return stack.enter_context(
            open_container(file, "w", format=self.container.muxer, container_options=options)
        )

    def _lay_out(
        self, output: Any, add_video: AddVideo, stack: contextlib.ExitStack
    ) -> tuple[Any, SideStreams | None]:
        """Add the streams in the source's order."""
        if not isinstance(self.clip, VideoFile):
            return add_video(output, None), None
        source, old = stack.enter_context(opened(self.clip.path))
        copy_file_tags(source, output)
        sides = SideStreams(self.clip.path, source, self.container, self.origin)
        for stream in source.streams:
            if stream.index == old.index:
                copy_stream_tags(old, video := add_video(output, old), encoded=True)
            else:
                sides.add(stream, output)
        if self.clip.demuxer == "mov":  # So its packets are not read once more.
            old.discard = av.stream.Discard.all
        self.notices += sides.notices
        return video, sides

    def _trim(self) -> None:
        """If an edit list cut off the source's end, hide what lay beyond it again."""
        assert isinstance(self.clip, VideoFile)
        packets, first = self.clip.index.packets, self.clip.index.frames["tick"][0]
        if (packets["is_hidden"] & (packets["pts"] > first)).any():
            with opened(self.clip.path) as (source, _):
                end_tracks(self.path, self.shown, Fraction(source.duration or 0, av.time_base))

    def _complete(self, tags: dict[str, str], sides: SideStreams | None) -> None:
        if self._needs_room and self._aspect:
            matroska.set_pixel_aspect(self.path, self._aspect)
        if sides and sides.telemetry:
            describe_data_tracks(self.path, sides.telemetry)
        if sides and self.container.is_quicktime:
            self._trim()
        if self.container.muxer == "avi" and "creation_time" in tags:
            set_avi_date(self.path, tags["creation_time"])
        if isinstance(self.clip, VideoFile) and (names := omissions(self.clip, self.path, tags)):
            self.notices.append(f"This output could not keep: {', '.join(names)}.")

    def write(self, add_video: AddVideo, packets: Iterable[av.Packet]) -> None:
        """Write the picture's packets, whose times count from `origin`, and the other streams among them."""
        with contextlib.ExitStack() as stack:
            output = self._open(stack)
            video, sides = self._lay_out(output, add_video, stack)
            if self._needs_room:
                title = next(
                    (video.metadata.pop(name) for name in list(video.metadata) if name.lower() == "title"), ""
                )
                video.metadata["title"] = title + matroska.ROOM
            tags, others = dict(output.metadata), sides.packets() if sides else iter(())
            output.start_encoding()
            other = next(others, None)
            for packet in packets:
                while other is not None and _time(other) <= _time(packet):
                    output.mux(other)
                    other = next(others, None)
                packet.stream = video
                output.mux(packet)
            if other is not None:
                output.mux(other)
                output.mux(others)
        if self.path.is_file():
            self._complete(tags, sides)


@contextlib.contextmanager
def drafting(clip: Clip, path: Path) -> Iterator[Draft]:
    """Yield a draft that becomes the file at `path` if the block succeeds."""
    try:
        with atomic_path(path) as hidden:
            draft = Draft(clip, hidden)
            yield draft
    except (av.FFmpegError, OSError) as error:
        raise Error(f"{path}: The clip cannot be written: {error.strerror}.") from error
    for notice in draft.notices:
        notify(notice)
