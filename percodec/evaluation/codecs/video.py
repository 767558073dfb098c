"""The video encoders inside PyAV. Each runs on one thread, so that jobs share the cores."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import av

from percodec.errors import Error
from percodec.evaluation.codecs.adapter import ClipCodec, Setting
from percodec.evaluation.codecs.choices import Family
from percodec.media.video.clips import open_clip
from percodec.media.video.ffmpeg import open_container
from percodec.media.video.planar import video_frame
from percodec.runtime.priority import keeping_priority

_KEY_FRAME_SECONDS = 10
_PRESETS = ("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow")
_SVT_TUNES = ("vq", "psnr", "ssim")  # In the order of their numbers.


def _encode(source: Path, crf: Setting, encoder: str, suffix: str, options: Mapping[str, str]) -> Path:
    clip, coded = open_clip(source), source.with_name(f"coded{suffix}")
    form, tick = clip.format, 1 / clip.rate
    layout = form.pixel_format.replace("yuvj", "yuv")
    if layout not in [each.name for each in av.Codec(encoder, "w").video_formats or ()]:
        raise Error(f"The {encoder} in this PyAV cannot code {form.depth} bits.")
    os.environ.setdefault("SVT_LOG", "0")  # That encoder has no option to stop it printing.
    try:
        with open_container(coded, "w") as file:
            stream = file.add_stream(encoder, clip.rate, options={**options, "crf": str(crf)}, time_base=tick)
            context = stream.codec_context
            context.width, context.height, context.pix_fmt = form.width, form.height, layout
            context.color_range, context.bit_rate, context.thread_count = form.written_range, 0, 1
            context.gop_size = max(round(_KEY_FRAME_SECONDS * clip.rate), 1)
            with keeping_priority():
                context.open()
            for number, frame in enumerate(clip.frames()):
                picture = video_frame(frame.planes, form)
                picture.pts, picture.time_base = number, tick
                file.mux(stream.encode(picture))
            file.mux(stream.encode())
    except av.FFmpegError as error:
        raise Error(f"{encoder} failed on frames of {form.width}x{form.height}: {error.strerror}.") from error
    return coded


def _codec(
    name: str,
    encoder: str,
    suffix: str,
    sweep: tuple[int, ...],
    tune: str,
    speed: str,
    options: dict[str, str],
) -> ClipCodec:
    if encoder not in av.codecs_available:
        raise Error(f"This PyAV was built without {encoder}. Its wheels have it: pip install -U av")
    return ClipCodec(
        name,
        partial(_encode, encoder=encoder, suffix=suffix, options=options),
        knob="crf",
        options=f"tune {tune}, {speed}, one pass, a key frame at least every {_KEY_FRAME_SECONDS} s",
        library=f"{encoder}, through PyAV {av.__version__} with FFmpeg {av.ffmpeg_version_info}",
        sweep=sweep,
        tune=tune,
    )


def _x26x_options(tune: str, preset: str) -> dict[str, str]:
    return {"preset": preset} | ({} if tune == "none" else {"tune": tune})


def x264(name: str, tune: str = "psnr", preset: str = "medium") -> ClipCodec:
    """H.264."""
    options = _x26x_options(tune, preset)
    return _codec(name, "libx264", ".h264", (37, 32, 27, 22, 17), tune, f"preset {preset}", options)


def x265(name: str, tune: str = "psnr", preset: str = "medium") -> ClipCodec:
    """H.265."""
    options = _x26x_options(tune, preset) | {"x265-params": "log-level=none:pools=1:frame-threads=1"}
    return _codec(name, "libx265", ".hevc", (37, 32, 27, 22, 17), tune, f"preset {preset}", options)


def vp9(name: str, tune: str = "psnr", speed: int = 2) -> ClipCodec:
    """VP9."""
    options = {"tune": tune, "deadline": "good", "cpu-used": str(speed), "auto-alt-ref": "1"}
    return _codec(name, "libvpx-vp9", ".ivf", (60, 51, 42, 32, 20), tune, f"speed {speed}", options)


def svt_av1(name: str, tune: str = "psnr", preset: int = 8) -> ClipCodec:
    """AV1."""
    options = {"preset": str(preset), "svtav1-params": f"lp=1:tune={_SVT_TUNES.index(tune)}"}
    return _codec(name, "libsvtav1", ".ivf", (61, 53, 43, 32, 20), tune, f"preset {preset}", options)


_X26X_CHOICES = {"tune": ("psnr", "ssim", "none", "animation", "grain"), "preset": _PRESETS}
ENCODERS = {
    "svt-av1": Family(svt_av1, {"tune": _SVT_TUNES, "preset": range(14)}),
    "vp9": Family(vp9, {"tune": ("psnr", "ssim"), "speed": range(6)}),
    "x265": Family(x265, _X26X_CHOICES),
    "x264": Family(x264, _X26X_CHOICES),
}
