"""Choose an encoder that is like the source's, keeps its samples' layout and fits the container."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import av
from av.video.codeccontext import VideoCodecContext

from percodec.errors import Error
from percodec.media.video.frames import FrameFormat
from percodec.media.video.planar import planar_name
from percodec.runtime.priority import keeping_priority
from percodec.runtime.threads import thread_count


@dataclass(frozen=True)
class Encoder:
    """An FFmpeg encoder, with settings at which its loss cannot be seen."""

    codec: str
    name: str
    options: dict[str, str] = field(default_factory=dict)
    lossless: bool = False


@dataclass(frozen=True)
class Container:
    """An FFmpeg muxer, and the codecs that players expect in it, the most usual first."""

    muxer: str
    codecs: tuple[str, ...]
    fixed_rate: bool = False


_FINEST = {"qmin": "2", "qmax": "2", "b": "1000M"}
_VPX = {"cpu-used": "4", "row-mt": "1", "b": "0"}
_ENCODERS = (
    Encoder("h264", "libx264", {"crf": "15", "preset": "fast"}),
    Encoder("h264", "libx264rgb", {"crf": "12", "preset": "fast"}),
    Encoder("hevc", "libx265", {"crf": "15", "preset": "fast", "x265-params": "log-level=none"}),
    Encoder("vp9", "libvpx-vp9", {"crf": "14", **_VPX}),
    Encoder("vp8", "libvpx", {"crf": "4", "qmax": "10", "cpu-used": "4", "b": "1000M"}),
    Encoder("av1", "libsvtav1", {"crf": "14", "preset": "8"}),
    Encoder("mpeg4", "mpeg4", _FINEST),
    Encoder("mjpeg", "mjpeg", _FINEST),
    Encoder("prores", "prores_ks"),
    Encoder("ffv1", "ffv1", {"level": "3"}, lossless=True),
    Encoder("h264", "libx264", {"qp": "0", "preset": "fast"}, lossless=True),
    Encoder("h264", "libx264rgb", {"qp": "0", "preset": "fast"}, lossless=True),
    Encoder("hevc", "libx265", {"preset": "fast", "x265-params": "log-level=none:lossless=1"}, lossless=True),
    Encoder("vp9", "libvpx-vp9", {"lossless": "1", **_VPX}, lossless=True),
    Encoder("rawvideo", "rawvideo", lossless=True),
)
_MP4 = Container("mp4", ("h264", "hevc", "vp9", "av1", "mpeg4", "ffv1"))
CONTAINERS = {
    ".mp4": _MP4,
    ".m4v": _MP4,
    ".mov": Container("mov", ("h264", "hevc", "mpeg4", "mjpeg", "prores")),
    ".mkv": Container("matroska", ("h264", "hevc", "ffv1", "vp9", "vp8", "av1", "mpeg4", "mjpeg", "prores")),
    ".webm": Container("webm", ("vp9", "vp8", "av1")),
    ".avi": Container("avi", ("h264", "ffv1", "mpeg4", "mjpeg"), fixed_rate=True),
    ".y4m": Container("yuv4mpegpipe", ("rawvideo",), fixed_rate=True),
}
_Y4M_LAYOUTS = ("yuv411", "yuv420", "yuv422", "yuv444", "gray")
_LOSSLESS_SOURCES = {"rawvideo", "ffv1", "huffyuv", "ffvhuff", "utvideo", "magicyuv", "png", "qtrle", "v210"}


def _layout(encoder: Encoder, form: FrameFormat) -> str | None:
    """The encoder's pixel format that holds the clip's samples unchanged."""
    offered, wanted = av.Codec(encoder.name, "w").video_formats, form.pixel_format.replace("yuvj", "yuv")
    if offered is None:  # Raw video.
        return wanted if wanted.startswith(_Y4M_LAYOUTS) else None
    if form.has_alpha and encoder.codec not in ("ffv1", "prores"):
        return None  # The others accept alpha, but it would not be read back.
    alike = (each for each in offered if planar_name(each) == wanted and not each.has_palette)
    return next((each.name for each in alike if each.components[0].bits == form.depth), None)


def configure(
    context: VideoCodecContext, encoder: Encoder, form: FrameFormat, rate: Fraction, time_base: Fraction
) -> None:
    """Set up an encoder's context for a clip."""
    context.width, context.height, context.pix_fmt = form.width, form.height, str(_layout(encoder, form))
    context.framerate, context.time_base = rate, time_base
    context.color_range, context.colorspace = form.written_range, form.written_matrix
    context.color_primaries, context.color_trc = form.primaries, form.transfer
    if form.pixel_aspect:
        context.sample_aspect_ratio = form.pixel_aspect
    context.thread_type, context.thread_count = "AUTO", thread_count()
    context.options = dict(encoder.options)


def _accepts(encoder: Encoder, form: FrameFormat, rate: Fraction, time_base: Fraction) -> bool:
    """Encoders have limits on size and timing that only opening one reveals."""
    if encoder.name not in av.codecs_available or not _layout(encoder, form):
        return False
    os.environ.setdefault("SVT_LOG", "0")  # That encoder has no option to stop it printing.
    context = av.CodecContext.create(encoder.name, "w")
    assert isinstance(context, VideoCodecContext)
    configure(context, encoder, form, rate, time_base)
    try:
        with keeping_priority():
            context.open()
        context.encode(None)
    except av.FFmpegError:
        return False
    return True


def _by_preference(container: Container, source_codec: str, lossless: bool) -> Iterator[Encoder]:
    exact = lossless or source_codec in _LOSSLESS_SOURCES
    codecs = sorted(container.codecs, key=lambda codec: (codec != source_codec, exact and codec != "ffv1"))
    if container is _MP4:  # Few players know FFV1 there.
        codecs.sort(key=lambda codec: codec == "ffv1" != source_codec)
    for wanted in (True,) if lossless else (exact, not exact):
        for codec in codecs:
            yield from (each for each in _ENCODERS if (each.codec, each.lossless) == (codec, wanted))


def choose_encoder(
    container: Container,
    source_codec: str,
    form: FrameFormat,
    rate: Fraction,
    time_base: Fraction,
    lossless: bool,
) -> Encoder:
    """The source's codec if it will do, or else the container's most usual one that does."""
    for encoder in _by_preference(container, source_codec, lossless):
        if _accepts(encoder, form, rate, time_base):
            return encoder
    raise Error(
        f"No {'lossless ' * lossless}encoder for this container keeps {form.width}x{form.height} frames of "
        f"{form.pixel_format}. Name an output that ends in .mkv."
    )
