"""Decode a local video file, with exact timestamps."""

import contextlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import av
from av.container import InputContainer

from percodec.errors import Error, notify
from percodec.media.files import naming
from percodec.media.limits import MAX_PIXELS
from percodec.media.video.ffmpeg import fraction, open_container
from percodec.media.video.frames import Frame
from percodec.media.video.planar import format_of, planar_name, planes_of
from percodec.runtime.threads import thread_count

# Playlists and other formats that point to further files or hosts are left out.
_DEMUXERS = "mov,matroska,avi,yuv4mpegpipe,mpegts,mpeg,flv,asf,ogg,mxf,nut,ivf,dv,h264,hevc,m4v,mpegvideo,obu"
_INTERLACED_ORDERS = (2, 3, 4, 5)
_SHORTFALL = Fraction(1, 2)  # Seconds by which a whole file's packets may end before its stated end.


@contextlib.contextmanager
def opened(path: Path) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    """Open a file, and find its main video stream. Errors name the file."""
    with naming(path):
        if path.exists() and not path.is_file():
            raise Error("A clip must be a regular file, because it is read more than once.")
        with path.open("rb") as file:
            if not file.read(1):
                raise Error("The file is empty.")
        try:
            limits = {"format_whitelist": _DEMUXERS, "protocol_whitelist": "file"}
            container = open_container(path, container_options=limits)
        except av.FFmpegError as error:
            raise Error("This is not a video that percodec reads, or its header is damaged.") from error
    with container:
        cover = av.stream.Disposition.attached_pic
        videos = [stream for stream in container.streams.video if not stream.disposition & cover]
        if not videos or videos[0].codec_context is None:
            raise Error(f"{path}: The file holds no video stream that can be decoded.")
        videos[0].codec_context.options["max_pixels"] = str(MAX_PIXELS)
        yield container, videos[0]


class _Reading:
    """One pass over a file. It skips what cannot be decoded, and remembers that it did."""

    def __init__(self, container: InputContainer, stream: av.VideoStream) -> None:
        self.container, self.stream = container, stream
        self.damaged = False
        self.end = Fraction(0)

    def _packets(self) -> Iterator[av.Packet]:
        try:
            for packet in self.container.demux():
                if packet.size:
                    self.damaged |= packet.is_corrupt
                    if (start := packet.dts if packet.pts is None else packet.pts) is not None:
                        self.end = max(self.end, (start + (packet.duration or 0)) * packet.time_base)
                    yield packet
        except (av.FFmpegError, IndexError):  # IndexError: damage made a stream appear.
            self.damaged = True

    def _decode(self, packet: av.Packet | None) -> Iterator[av.VideoFrame]:
        try:
            frames = self.stream.decode(packet)
        except av.FFmpegError:
            self.damaged = True
        else:
            self.damaged |= any(frame.is_corrupt for frame in frames)
            yield from frames

    def decoded(self, others: Callable[[av.Packet], None] | None) -> Iterator[av.VideoFrame]:
        for packet in self._packets():
            if packet.stream_index == self.stream.index:
                yield from self._decode(packet)
            elif others:
                others(packet)
        yield from self._decode(None)

    def is_cut_short(self) -> bool:
        stated = Fraction(self.container.duration or 0, av.time_base)
        return 0 < self.end < stated - min(_SHORTFALL, stated / 5)


class VideoFile:
    """A video file's main stream."""

    has_clock = True

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damaged = self.retimed = False  # Known once it has been read through.
        with opened(path) as (container, stream):
            first = next(_Reading(container, stream).decoded(None), None)
            if first is None:
                raise Error(f"{path}: No frame can be decoded. The file is damaged or cut short.")
            interlaced = stream.codec_context.field_order in _INTERLACED_ORDERS
            self.format = format_of(first, fraction(stream.sample_aspect_ratio), interlaced)
            self.rate = fraction(stream.guessed_rate or stream.average_rate) or Fraction(25)
            self.time_base = fraction(stream.time_base) or 1 / self.rate
            seconds = Fraction(container.duration or 0, av.time_base)
            self.length: int | None = stream.frames or round(seconds * self.rate) or None
            self.codec: str = stream.codec_context.codec.canonical_name
            self.side_data = {kind.name for kind in first.side_data}

    def _check(self, frame: av.VideoFrame, number: int) -> None:
        found = frame.width, frame.height, planar_name(frame.format).replace("yuvj", "yuv")
        first = self.format.width, self.format.height, self.format.pixel_format.replace("yuvj", "yuv")
        if found != first:
            change = "from {}x{} {} to {}x{} {}".format(*first, *found)
            raise Error(f"{self.path}: The picture changes {change} at frame {number}. Split the clip there.")

    def frames(self, others: Callable[[av.Packet], None] | None = None) -> Iterator[Frame]:
        """Yield the frames in the order shown, and pass the packets of other streams to `others`."""
        with opened(self.path) as (container, stream):
            stream.codec_context.thread_type, stream.codec_context.thread_count = "AUTO", thread_count()
            reading, last, shift = _Reading(container, stream), None, Fraction(0)
            for number, frame in enumerate(reading.decoded(others)):
                self._check(frame, number)
                due = last.time + last.duration if last else Fraction(0)
                # AVI stores no times of showing. Those of decoding come in the same order, but late.
                stamp = frame.dts if container.format.name == "avi" else frame.best_effort_timestamp
                if not last and stamp and container.format.name == "avi":
                    shift = -min(stamp, stream.codec_context.reorder_depth) * self.time_base
                time = due if stamp is None else stamp * self.time_base + shift
                if last and time <= last.time:
                    if time < last.time - 1:  # The clock restarted, as where two recordings were joined.
                        shift += due - time
                    time = due if time < last.time - 1 else last.time + self.time_base
                    if not self.retimed:
                        notify(f"{self.path}: Some timestamps do not increase, so they were moved.")
                    self.retimed = True
                duration = frame.duration * self.time_base if frame.duration else 1 / self.rate
                last = Frame(planes_of(frame, self.format), time, duration)
                yield last
            if (reading.damaged or reading.is_cut_short()) and not self.damaged:
                self.damaged = True
                notify(f"{self.path}: The file is damaged or cut short. Only what can be decoded is used.")
