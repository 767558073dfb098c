"""Run an encoder on frames, and find the setting at which it gives a certain size."""

import io
import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
import av.filter
from av.codec.context import Flags
from av.video.frame import PictureType

from percodec.media.video.encoders import Dial, Encoder, layout_for
from percodec.media.video.ffmpeg import open_container
from percodec.media.video.frames import Frame, FrameFormat
from percodec.media.video.likeness import Likeness
from percodec.media.video.planar import fill, resized
from percodec.runtime.priority import keeping_priority
from percodec.runtime.threads import thread_count

_FIELD_FLAGS = {
    **dict.fromkeys(("h264", "mpeg2video", "mpeg4"), Flags.interlaced_dct | Flags.interlaced_me),
    **dict.fromkeys(("prores", "dnxhd", "dvvideo"), Flags.interlaced_dct),
}
_PROGRESSIVE, _TOP_FIRST, _BOTTOM_FIRST = 1, 2, 3  # FFmpeg's field orders.
_TRIES = 4
_NEAR = 0.85  # A size of at least this share of the budget ends the search.


@dataclass(frozen=True)
class Setup:
    """All that an encoder is opened with, but its quality."""

    encoder: Encoder
    options: dict[str, str]
    form: FrameFormat
    like: Likeness
    rate: Fraction
    has_header: bool  # Whether the headers go in the container, and not among the frames.
    layout: str | None = None  # The pixel format, if it must be a certain one.

    def opens(self) -> bool:
        """Encoders have limits on size and timing that only opening one reveals."""
        if self.encoder.name not in av.codecs_available or not (
            self.layout or layout_for(self.encoder, self.form)
        ):
            return False
        try:
            Encoding(self, 0).stream.encode(None)
        except (av.FFmpegError, ValueError):
            return False
        return True


class Encoding:
    """An open encoder. The times of its packets count frames."""

    def __init__(self, setup: Setup, octaves: float) -> None:
        os.environ.setdefault("SVT_LOG", "0")  # That encoder has no option to stop it printing.
        self.setup, encoder, form = setup, setup.encoder, setup.form
        options = setup.options | (encoder.dial.options(octaves) if encoder.dial else {})
        # A container that writes nothing makes a stream of the encoder, which a real one can copy.
        holder = open_container(io.BytesIO(), "w", format="null")
        self.stream: Any = holder.add_stream(encoder.name, setup.rate, options, time_base=1 / setup.rate)
        self._configure(self.stream.codec_context, form)
        with keeping_priority():
            holder.start_encoding()
        self._marker: Any = None

    def _configure(self, context: Any, form: FrameFormat) -> None:
        setup = self.setup
        context.width, context.height = form.width, form.height
        context.pix_fmt = setup.layout or layout_for(setup.encoder, form)
        context.color_range, context.colorspace = form.written_range, form.written_matrix
        context.color_primaries, context.color_trc = form.primaries, form.transfer
        if form.pixel_aspect:
            context.sample_aspect_ratio = form.pixel_aspect
        context.thread_type, context.thread_count = "AUTO", thread_count()
        context.flags |= Flags.global_header * setup.has_header
        context.field_order = _PROGRESSIVE
        if form.interlaced:
            context.flags |= _FIELD_FLAGS.get(setup.encoder.codec, 0)
            context.field_order = _BOTTOM_FIRST if setup.like.is_bottom_first else _TOP_FIRST

    def _marked(self, picture: av.VideoFrame) -> av.VideoFrame:
        """A new frame like `picture`, with the field order that only a filter can set."""
        if self._marker is None:
            order = (
                ("bff" if self.setup.like.is_bottom_first else "tff")
                if self.setup.form.interlaced
                else "prog"
            )
            graph = self._marker = av.filter.Graph()
            graph.threads = 1
            size: Any = {"width": picture.width, "height": picture.height, "format": picture.format}
            source = graph.add_buffer(**size, time_base=1 / self.setup.rate)
            graph.link_nodes(source, graph.add("setfield", order), graph.add("buffersink")).configure()
        self._marker.vpush(picture)
        return self._marker.vpull()

    def _picture(self, frame: Frame) -> av.VideoFrame:
        form, old = self.setup.form, frame.decoded
        planes = resized(frame.planes, form)
        is_old_style = self.stream.codec_context.pix_fmt.startswith("yuvj")
        shape = form.width, form.height, form.pixel_format.replace("yuvj", "yuvj" if is_old_style else "yuv")
        if old is None or (old.width, old.height, old.format.name) != shape:
            old = av.VideoFrame(*shape)
        picture = self._marked(old)  # So it has the captions of the frame whose place it takes.
        picture.make_writable()
        return fill(picture, planes, form)

    def packets(self, frames: Iterable[Frame], keys_from: int = 0) -> Iterator[av.Packet]:
        """Encode all the frames. In the source's own codec, its key frames from `keys_from` stay so."""
        for number, frame in enumerate(frames):
            picture = self._picture(frame)
            is_key = number >= keys_from and frame.decoded is not None and frame.decoded.key_frame
            keeps_key = is_key and self.setup.like.codec == self.setup.encoder.codec
            picture.pict_type = PictureType.I if keeps_key else PictureType.NONE
            picture.pts, picture.duration, picture.time_base = number, 1, 1 / self.setup.rate
            yield from self.stream.encode(picture)
        yield from self.stream.encode(None)


def fit(dial: Dial | None, size_at: Callable[[float], int], budget: float, octaves: float = 0) -> float:
    """The finest setting found whose size is within the budget, or else the coarsest that was tried.

    The search starts at `octaves`, and mostly takes one or two tries.
    """
    sizes = {octaves: max(size_at(octaves), 1)}
    slope = 1.0
    while dial and len(sizes) < _TRIES and not _NEAR * budget <= sizes[octaves] <= budget:
        last, aim = octaves, budget * (1 + _NEAR) / 2
        octaves = last + min(max(math.log2(sizes[last] / aim) / slope, -2), 3)
        if sizes[last] > budget and dial.options(octaves) == dial.options(last):
            octaves += 0.4  # Some dials have coarse steps.
        if dial.options(octaves) in [dial.options(each) for each in sizes]:
            break
        sizes[octaves] = max(size_at(octaves), 1)
        slope = min(max(math.log2(sizes[last] / sizes[octaves]) / (octaves - last), 0.4), 2.5)
    return min((each for each, size in sizes.items() if size <= budget), default=max(sizes))
