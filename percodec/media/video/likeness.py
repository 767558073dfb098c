"""The options that make an encoder's stream like a source's: profile, level, reordering and HDR data."""

import struct
from dataclasses import dataclass, field

from percodec.media.video.decoding import opened
from percodec.media.video.encoders import Encoder
from percodec.media.video.matroska import chroma_siting
from percodec.media.video.video_file import VideoFile

_BOTTOM_FIRST = (3, 5)  # Of FFmpeg's field orders, as its decoders use them.
_H264_PROFILES = {"Constrained Baseline": "baseline", "Baseline": "baseline", "Main": "main", "High": "high"}
_PRORES_PROFILES = {"Proxy": "0", "LT": "1", "Standard": "2", "HQ": "3", "4444": "4", "XQ": "5"}
_PARAMS = {"h264": "x264-params", "hevc": "x265-params", "av1": "svtav1-params"}
_NEVER = "600"  # Frames between key frames, where the source's places are forced. MPEG-2 allows no more.


def _joined(options: dict[str, str], name: str, *params: str) -> None:
    options[name] = ":".join(filter(None, [options.get(name), *params]))


def _hdr_params(side_data: dict[str, bytes], codec: str) -> list[str]:
    params = []
    if mastering := side_data.get("MASTERING_DISPLAY_METADATA"):
        ratios = struct.unpack_from("20i", mastering)
        *places, dimmest, brightest = (
            top / (bottom or 1) for top, bottom in zip(ratios[::2], ratios[1::2], strict=True)
        )
        numbers = [*places[2:6], *places[:2], *places[6:], brightest, dimmest]
        if codec != "av1":
            numbers = [
                round(each * scale) for each, scale in zip(numbers, [50_000] * 8 + [10_000] * 2, strict=True)
            ]
        name = "master-display" if codec == "hevc" else "mastering-display"
        params.append(f"{name}=" + "G({},{})B({},{})R({},{})WP({},{})L({},{})".format(*numbers))
    if light := side_data.get("CONTENT_LIGHT_LEVEL"):
        name = {"h264": "cll", "hevc": "max-cll", "av1": "content-light"}[codec]
        params.append("{}={},{}".format(name, *struct.unpack_from("2I", light)))
    return params


@dataclass(frozen=True)
class Likeness:
    """What a source's stream says of itself. The defaults suit frames that come from no video file."""

    codec: str = ""
    profile: str = ""
    level: int = 0
    reordering: int = 2  # The frames that may be decoded before one and shown after it.
    is_bottom_first: bool = False
    siting: str | None = None
    side_data: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, clip: object) -> "Likeness":
        """Read it from any clip."""
        if not isinstance(clip, VideoFile):
            return cls()
        with opened(clip.path) as (_, stream):
            context = stream.codec_context
            is_bottom_first = context.field_order in _BOTTOM_FIRST or (
                clip.codec == "dvvideo" and context.height < 720
            )
            stated = context.profile or "", context.level, context.reorder_depth
            return cls(clip.codec, *stated, is_bottom_first, chroma_siting(stream), clip.side_data)

    def _structure(self, encoder: Encoder, options: dict[str, str]) -> None:
        """Key frames only where they are asked for, and no deeper reordering than the source has."""
        options["g"] = _NEVER
        if encoder.codec in ("h264", "hevc"):
            flat = "b-pyramid=0" if self.reordering == 1 else ""
            _joined(options, _PARAMS[encoder.codec], "scenecut=0", flat if self.reordering else "bframes=0")
        elif encoder.codec.startswith("mpeg"):
            options |= {
                "bf": "2" if self.reordering and self.profile != "Simple" else "0",
                "sc_threshold": "1000000000",
            }

    def _profile_and_level(self, encoder: Encoder, options: dict[str, str]) -> None:
        if encoder.codec == "h264":
            options |= {"profile": _H264_PROFILES[self.profile]} if self.profile in _H264_PROFILES else {}
            options |= {"level": str(self.level)} if self.level > 9 else {}
        elif encoder.codec == "hevc" and self.level > 0:
            _joined(options, "x265-params", f"level-idc={self.level / 30:.1f}")
        elif encoder.codec == "mpeg2video" and self.profile == "Main":
            options |= {"profile": "4", "level": str(self.level)}
        elif encoder.codec == "mpeg4" and self.level >= 0:
            options["level"] = str(self.level)
        elif encoder.codec == "prores" and self.profile in _PRORES_PROFILES:
            options["profile"] = _PRORES_PROFILES[self.profile]
        elif encoder.codec == "dnxhd" and self.profile.startswith("DNXHR"):
            options["profile"] = self.profile.lower().replace(" ", "_")

    def choices(self, encoder: Encoder) -> list[dict[str, str]]:
        """Options to try in turn. A source may state a level that its own pictures exceed."""
        plain = dict(encoder.options) | ({"chroma_sample_location": self.siting} if self.siting else {})
        if encoder.codec in _PARAMS and (hdr := _hdr_params(self.side_data, encoder.codec)):
            _joined(plain, _PARAMS[encoder.codec], *hdr)
        if encoder.codec != self.codec or encoder.lossless:
            return [plain]
        if encoder.dial and encoder.codec != "mjpeg":
            self._structure(encoder, plain)
        self._profile_and_level(encoder, matched := dict(plain))
        return [matched, plain]


def with_params(options: dict[str, str], codec: str, *params: str) -> dict[str, str]:
    """Options with more of an H.264, HEVC or AV1 encoder's own parameters."""
    _joined(more := dict(options), _PARAMS[codec], *params)
    return more
