"""Open a local video file, read its packets past any damage, and decode them."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import av
from av.container import InputContainer

from percodec.errors import Error
from percodec.media.files import naming
from percodec.media.limits import MAX_PIXELS
from percodec.media.video.ffmpeg import open_container
from percodec.runtime.threads import thread_count

# Playlists and other formats that point to further files or hosts are left out.
_DEMUXERS = "mov,matroska,avi,yuv4mpegpipe,mpegts,mpeg,flv,asf,ogg,mxf,nut,ivf,dv,h264,hevc,m4v,mpegvideo,obu"
_SHORTFALL = Fraction(1, 2)  # Seconds by which a whole file's packets may end before its stated end.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own ignore the alpha.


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
        yield container, videos[0]


class Demuxer:
    """One pass over a file's packets. It stops at what cannot be read, and remembers that it did."""

    def __init__(self, container: InputContainer) -> None:
        self.container = container
        self.damaged = False
        self.end = Fraction(0)

    def packets(self, *streams: int) -> Iterator[av.Packet]:
        """The packets of the streams with these indices."""
        try:
            for packet in self.container.demux():
                if packet.size:
                    self.damaged |= packet.is_corrupt
                    if (start := packet.dts if packet.pts is None else packet.pts) is not None:
                        self.end = max(self.end, (start + (packet.duration or 0)) * packet.time_base)
                    if packet.stream_index in streams:
                        yield packet
        except (av.FFmpegError, IndexError):  # IndexError: damage made a stream appear.
            self.damaged = True

    def is_cut_short(self) -> bool:
        """Whether the packets ended well before the file says that they do."""
        stated = Fraction(self.container.duration or 0, av.time_base)
        return 0 < self.end < stated - min(_SHORTFALL, stated / 5)


class Decoder:
    """Decodes a stream's packets. In place of a time, each frame's `pts` is the number of its packet."""

    def __init__(self, stream: av.VideoStream, threads: int | None = None, **options: str) -> None:
        context: Any = stream.codec_context
        has_alpha = {name.lower(): value for name, value in stream.metadata.items()}.get("alpha_mode") == "1"
        if has_alpha and context.name in _ALPHA_DECODERS:
            context = av.CodecContext.create(_ALPHA_DECODERS[context.name], "r")
        context.thread_type, context.thread_count = "AUTO", threads or thread_count()
        context.options = {"max_pixels": str(MAX_PIXELS), **options}
        self.context = cast(av.VideoCodecContext, context)
        self.failed = False

    def decode(self, packet: av.Packet | None, number: int = 0) -> list[av.VideoFrame]:
        """The frames that are now complete. None stands for the end. What cannot be decoded is skipped."""
        if packet is not None:
            packet.pts = number
        try:
            return self.context.decode(packet)
        except av.FFmpegError:
            self.failed = True
            return []


@contextlib.contextmanager
def logged_errors() -> Iterator[list[Any]]:
    """Yield a list that receives the errors that FFmpeg logs in this thread."""
    level, skips = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as errors:
            yield errors
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skips)
