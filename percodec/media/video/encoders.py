"""FFmpeg's encoders: which suits a clip and a container, and how each is made finer or coarser."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import av

from percodec.media.video.containers import Container
from percodec.media.video.frames import FrameFormat
from percodec.media.video.planar import planar_name


@dataclass(frozen=True)
class Dial:
    """An encoder's quality, in octaves: one more about halves the size. 0 is a usual setting."""

    names: tuple[str, ...]
    usual: float
    finest: float  # Where the loss cannot be seen.
    coarsest: float
    per_octave: float | None  # None for a quantiser's step, which doubles.
    digits: int = 0

    def options(self, octaves: float) -> dict[str, str]:
        """The nearest setting that the encoder has."""
        value = (
            self.usual + octaves * self.per_octave if self.per_octave else self.usual * 2 ** min(octaves, 9)
        )
        return dict.fromkeys(self.names, f"{min(max(value, self.finest), self.coarsest):.{self.digits}f}")


@dataclass(frozen=True)
class Encoder:
    """An FFmpeg encoder and its fixed settings."""

    codec: str
    name: str
    options: dict[str, str] = field(default_factory=dict)
    dial: Dial | None = None
    lossless: bool = False


_CRF, _LEVEL = Dial(("crf",), 21, 10, 42, 6, digits=1), Dial(("crf",), 28, 4, 63, 12)
# These encoders weigh bits by a multiplier, 118 to a step of the quantiser. Bounds on the step leave it free.
_STEP = Dial(("lmin", "lmax"), 4 * 118, 118, 31 * 118, None)
_X264, _X265 = {"preset": "faster"}, {"preset": "fast", "forced-idr": "1", "a53cc": "1"}
_X265_PARAMS = "log-level=none:info=0:open-gop=0"
_VPX = {"cpu-used": "4", "row-mt": "1", "b": "0"}
_MPEG = {"mbd": "rd", "trellis": "1", "qmin": "1"}
ENCODERS = (
    Encoder("h264", "libx264", _X264, _CRF),
    Encoder("h264", "libx264rgb", _X264, _CRF),
    Encoder("hevc", "libx265", {**_X265, "x265-params": _X265_PARAMS}, _CRF),
    Encoder("vp9", "libvpx-vp9", _VPX, _LEVEL),
    Encoder(
        "vp8",
        "libvpx",
        {"cpu-used": "4", "b": "1000M", "auto-alt-ref": "0"},
        Dial(("qmin", "qmax"), 16, 1, 63, None),
    ),
    Encoder("av1", "libsvtav1", {"preset": "8"}, _LEVEL),
    *(Encoder(name, name, _MPEG, _STEP) for name in ("mpeg4", "mpeg2video", "mpeg1video")),
    Encoder("mjpeg", "mjpeg", {"strict": "unofficial", "qmin": "1"}, _STEP),
    Encoder("prores", "prores_ks"),
    Encoder("dvvideo", "dvvideo"),
    Encoder("dnxhd", "dnxhd"),
    Encoder("ffv1", "ffv1", {"level": "3"}, lossless=True),
    Encoder("h264", "libx264", {**_X264, "qp": "0"}, lossless=True),
    Encoder("h264", "libx264rgb", {**_X264, "qp": "0"}, lossless=True),
    Encoder("hevc", "libx265", {**_X265, "x265-params": f"{_X265_PARAMS}:lossless=1"}, lossless=True),
    Encoder("vp9", "libvpx-vp9", {"lossless": "1", **_VPX}, lossless=True),
    Encoder("rawvideo", "rawvideo", lossless=True),
)
LOSSLESS_CODECS = {"rawvideo", "ffv1", "huffyuv", "ffvhuff", "utvideo", "magicyuv", "png", "qtrle", "v210"}
_Y4M_LAYOUTS = ("yuv411", "yuv420", "yuv422", "yuv444", "gray")
_WITHOUT_ALPHA = ("h264", "hevc", "av1")  # Their encoders may accept alpha, but it would not be read back.


def layout_for(encoder: Encoder, form: FrameFormat) -> str | None:
    """The encoder's pixel format that holds the clip's samples unchanged."""
    offered, wanted = av.Codec(encoder.name, "w").video_formats, form.pixel_format.replace("yuvj", "yuv")
    if offered is None:  # Raw video.
        return wanted if wanted.startswith(_Y4M_LAYOUTS) else None
    if form.pixel_format.startswith("yuvj") and form.pixel_format in [each.name for each in offered]:
        return form.pixel_format
    if form.has_alpha and encoder.codec in _WITHOUT_ALPHA:
        return None
    if encoder.codec == "prores" and form.depth == 12:  # 4444 decodes to 12 bits, and is encoded from 10.
        return wanted.replace("12", "10")
    alike = (each for each in offered if planar_name(each) == wanted and not each.has_palette)
    return next((each.name for each in alike if each.components[0].bits == form.depth), None)


def by_preference(container: Container, source_codec: str, lossless: bool) -> Iterator[Encoder]:
    """The source's codec, and then the container's most usual ones."""
    exact = lossless or source_codec in LOSSLESS_CODECS
    first = "h264" if container.muxer == "mp4" else "ffv1"  # Few players know FFV1 there.
    codecs = sorted(container.codecs, key=lambda codec: (codec != source_codec, exact and codec != first))
    for wanted in (True,) if lossless else (exact, not exact):
        for codec in codecs:
            yield from (each for each in ENCODERS if (each.codec, each.lossless) == (codec, wanted))
