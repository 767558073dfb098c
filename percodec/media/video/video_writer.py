"""Write a video file that is like its source in all but the frames."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av
from av.container import OutputContainer

from percodec.errors import Error, notify
from percodec.media.files import atomic_path, naming
from percodec.media.video.clips import Clip
from percodec.media.video.encoders import CONTAINERS, choose_encoder, configure
from percodec.media.video.ffmpeg import open_container
from percodec.media.video.frames import Frame
from percodec.media.video.planar import video_frame
from percodec.media.video.side_streams import StreamCopy, add_copy, copy_file_tags, copy_stream_tags
from percodec.media.video.video_file import VideoFile, opened
from percodec.runtime.priority import keeping_priority

_HDR_DATA = ("MASTERING_DISPLAY", "CONTENT_LIGHT", "DYNAMIC_HDR", "DOVI")
_TICKS = 60_000  # In a second, at most. MPEG-4 takes no finer clock.


class VideoWriter:
    """Encodes frames, and copies the source's other streams as `source_frames` passes their packets."""

    def __init__(self, clip: Clip, path: Path, rate: Fraction | None, lossless: bool) -> None:
        self.clip, self.rate = clip, rate or clip.rate
        self.container = CONTAINERS[path.suffix.lower()]
        if self.container.fixed_rate:
            self.time_base = 1 / self.rate
        elif rate is None and isinstance(clip, VideoFile):
            self.time_base = clip.time_base
        else:
            self.time_base = Fraction(1, self.rate.numerator * max(_TICKS // self.rate.numerator, 1))
        codec = clip.codec if isinstance(clip, VideoFile) else ""
        self.encoder = choose_encoder(self.container, codec, clip.format, self.rate, self.time_base, lossless)
        if codec and codec != self.encoder.codec and not self.encoder.lossless:
            notify(f"The video is encoded as {self.encoder.codec}, because {codec} cannot be written here.")
        self.copies: dict[int, StreamCopy] = {}
        self.last_tick: int | None = None
        self.retimed = False

    def _add_video(self) -> None:
        self.stream = self.output.add_stream(self.encoder.name, rate=self.rate, time_base=self.time_base)
        assert isinstance(self.stream, av.VideoStream)
        context, form = self.stream.codec_context, self.clip.format
        configure(context, self.encoder, form, self.rate, self.time_base)
        if self.encoder.codec == "hevc" and self.container.muxer != "matroska":
            context.codec_tag = "hvc1"  # Apple's players take no other.
        if self.container.fixed_rate:
            context.max_b_frames = 0  # AVI stores no times for frames that are reordered.
        if form.display_matrix:
            self.stream.set_display_matrix(form.display_matrix)
            if self.container.fixed_rate:
                notify("The rotation was dropped, as this container holds none. MP4 and MKV do.")

    def _open_encoder(self) -> None:
        with keeping_priority():
            self.output.start_encoding()

    def start(self, output: OutputContainer) -> None:
        """Lay out the streams in the source's order."""
        self.output = output
        if not isinstance(self.clip, VideoFile):
            self._add_video()
            self._open_encoder()
            return
        with opened(self.clip.path) as (source, video):
            copy_file_tags(source, output)
            for stream in source.streams:
                if stream.index == video.index:
                    self._add_video()
                    copy_stream_tags(stream, self.stream, encoded=True)
                elif copy := add_copy(stream, source, output):
                    self.copies[stream.index] = copy
            self._open_encoder()
        if any(word in kind for kind in self.clip.side_data for word in _HDR_DATA):
            notify("HDR mastering, light-level and per-scene data were dropped. The colour tags are kept.")

    def _copy(self, packet: av.Packet) -> None:
        if copy := self.copies.get(packet.stream_index):
            copy.write(packet)

    def source_frames(self) -> Iterator[Frame]:
        """The frames of the source."""
        return self.clip.frames(self._copy) if isinstance(self.clip, VideoFile) else self.clip.frames()

    def _tick(self, time: Fraction) -> int:
        tick = round(time / self.time_base)
        if self.last_tick is not None:
            has_no_clock = self.container.muxer == "yuv4mpegpipe"
            tick = self.last_tick + 1 if has_no_clock else max(tick, self.last_tick + 1)
            if abs(tick * self.time_base - time) * self.rate > 0.25 and not self.retimed:
                self.retimed = True
                notify(
                    "Some frames' times were changed, as this container needs a steady rate. MKV does not."
                )
        self.last_tick = tick
        return tick

    def write(self, frame: Frame) -> None:
        """Encode the next frame."""
        assert isinstance(self.stream, av.VideoStream)
        picture = video_frame(frame.planes, self.clip.format)
        picture.pts, picture.time_base = self._tick(frame.time), self.time_base
        picture.duration = max(round(frame.duration / self.time_base), 1)
        self.output.mux(self.stream.encode(picture))

    def finish(self) -> None:
        """Write the frames that the encoder still holds."""
        assert isinstance(self.stream, av.VideoStream)
        self.output.mux(self.stream.encode(None))


@contextlib.contextmanager
def writing_video(clip: Clip, path: Path, rate: Fraction | None, lossless: bool) -> Iterator[VideoWriter]:
    """Yield a writer whose file appears whole or not at all. `rate` replaces the source's timing."""
    with naming(path):
        writer = VideoWriter(clip, path, rate, lossless)
    settings = {"strict": "unofficial"} if writer.container.muxer == "yuv4mpegpipe" else {}
    try:
        with (
            atomic_path(path) as draft,
            open_container(draft, "w", format=writer.container.muxer, container_options=settings) as output,
        ):
            writer.start(output)
            yield writer
            writer.finish()
    except (av.FFmpegError, OSError) as error:
        raise Error(f"{path}: The clip cannot be written: {error.strerror}.") from error
