"""The containers that can be written, and what each holds."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Container:
    """An FFmpeg muxer, and the codecs that players expect in it, the most usual first."""

    muxer: str
    codecs: tuple[str, ...]
    sound_encoders: tuple[str, ...]  # For sound that cannot be copied. The lossless ones come first.
    sounds: tuple[str, ...] | None = None  # For a muxer that would take any sound and not mark it.
    options: dict[str, str] = field(default_factory=dict)
    fixed_rate: bool = False

    @property
    def is_quicktime(self) -> bool:
        """Whether it is MP4 or MOV, which have edit lists."""
        return self.muxer in ("mp4", "mov")

    @property
    def is_matroska(self) -> bool:
        """Whether it is MKV or WebM."""
        return self.muxer in ("matroska", "webm")

    @property
    def is_broadcast(self) -> bool:
        """Whether it is a transport or program stream, whose decoders find their headers among the frames."""
        return self.muxer in ("mpegts", "vob")


_UNOFFICIAL = {"strict": "unofficial"}  # Or 360°, 3D and Dolby Vision boxes and deep Y4M are left out.
_PCM = ("pcm_s16le", "pcm_s24le", "pcm_s32le", "pcm_f32le")
_MPEG_VIDEO = ("mpeg2video", "mpeg1video")
_MPEG_SOUND = ("mp1", "mp2", "mp3", "ac3", "dts")
_TS_VIDEO, _TS_SOUND = (
    ("h264", "hevc", *_MPEG_VIDEO, "mpeg4"),
    (*_MPEG_SOUND, "aac", "aac_latm", "eac3", "truehd"),
)
# Packets are sent so many microseconds early, so a player can buffer them and small ones can share a header.
_BUFFERED = {"max_delay": "700000"}

_MP4 = Container(
    "mp4",
    ("h264", "hevc", "vp9", "av1", "mpeg4", *_MPEG_VIDEO, "ffv1"),
    ("flac", *_PCM, "aac"),
    None,
    _UNOFFICIAL,
)
_BLU_RAY = Container(
    "mpegts",
    _TS_VIDEO,
    ("pcm_bluray", "ac3"),
    (*_TS_SOUND, "pcm_bluray"),
    {"mpegts_m2ts_mode": "1", **_BUFFERED},
)
CONTAINERS = {
    ".mp4": _MP4,
    ".m4v": _MP4,
    ".mov": Container(
        "mov",
        ("h264", "hevc", "mpeg4", "mjpeg", "prores", "dvvideo", "dnxhd", *_MPEG_VIDEO),
        (*_PCM, "aac"),
        options=_UNOFFICIAL,
    ),
    ".mkv": Container(
        "matroska",
        ("h264", "hevc", "ffv1", "vp9", "vp8", "av1", "mpeg4", "mjpeg", "prores", "dvvideo", *_MPEG_VIDEO),
        ("flac", *_PCM),
    ),
    ".webm": Container("webm", ("vp9", "vp8", "av1"), ("libopus",)),
    ".avi": Container("avi", ("h264", "ffv1", "mpeg4", "mjpeg", "dvvideo"), _PCM, fixed_rate=True),
    ".y4m": Container("yuv4mpegpipe", ("rawvideo",), (), (), _UNOFFICIAL, fixed_rate=True),
    ".ts": Container("mpegts", _TS_VIDEO, ("s302m", "aac"), (*_TS_SOUND, "opus", "s302m"), _BUFFERED),
    ".mts": _BLU_RAY,
    ".m2ts": _BLU_RAY,
    ".mpg": Container("vob", (*_MPEG_VIDEO, "h264"), ("pcm_dvd", "ac3"), (*_MPEG_SOUND, "pcm_dvd")),
}
