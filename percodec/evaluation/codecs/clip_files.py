"""The one kind of clip that every video codec takes, and the size of what they make of it."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from percodec.errors import Error, notify
from percodec.media.video.clips import Clip
from percodec.media.video.converted import Converted
from percodec.media.video.frames import FrameFormat
from percodec.media.video.video_file import VideoFile, opened

_BT709 = 1
# x264 and x265 start a stream with a list of their settings, of up to 2 kB.
_ENCODERS_NOTE = re.compile(rb"x26(?:4 - core|5 \(build) [ -~]*")


@dataclass(frozen=True)
class PlainClip:
    """A Y4M file, with what its header cannot say."""

    path: Path
    format: FrameFormat
    rate: Fraction
    frames: int

    def open(self) -> Clip:
        """The clip, with its colour matrix."""
        clip = VideoFile(self.path)
        clip.format = replace(clip.format, matrix=self.format.matrix)
        return clip


def _as_420(clip: Clip) -> Clip:
    own = clip.format
    layout, depth = ("yuv420p", 8) if own.depth == 8 else ("yuv420p10le", 10)
    if own.pixel_format.replace("yuvj", "yuv") == layout:
        return clip
    notify(f"Not every codec holds {own.pixel_format}, so the clip was converted to {layout}.")
    form = replace(own, pixel_format=layout, depth=depth, is_rgb=False, has_alpha=False)
    return Converted(clip, replace(form, full_range=False, matrix=_BT709) if own.is_rgb else form)


def write_plain(clip: Clip, path: Path) -> PlainClip:
    """Write a clip as 4:2:0 of 8 or 10 bits, at a steady rate and an even size, and say what was lost."""
    clip = _as_420(clip)
    form, rate, count = clip.format, clip.rate, 0
    width, height = form.width // 2 * 2, form.height // 2 * 2
    if not width * height:
        raise Error(f"Frames of {form.width}x{form.height} are too small to code.")
    if (width, height) != (form.width, form.height):
        notify(f"Not every codec takes an odd size, so the clip was cropped to {width}x{height}.")
    layout = (
        f"C420{'mpeg2' if form.depth == 8 else 'p10'} XCOLORRANGE={'FULL' if form.full_range else 'LIMITED'}"
    )
    with path.open("wb") as file:
        file.write(
            f"YUV4MPEG2 W{width} H{height} F{rate.numerator}:{rate.denominator} Ip {layout}\n".encode()
        )
        for frame in clip.frames():
            file.write(b"FRAME\n")
            for plane, shrink in zip(frame.planes, (1, 2, 2), strict=True):
                file.write(np.ascontiguousarray(plane[: height // shrink, : width // shrink]).data)
            count += 1
    return PlainClip(path, replace(form, width=width, height=height), rate, count)


def stream_bytes(coded: Path) -> int:
    """The bytes of the video stream without its container, or of the whole file if PyAV cannot read it."""
    try:
        with opened(coded) as (container, stream):
            # Other containers repeat these headers in the first packet.
            is_apart = container.format.name.startswith(("mov", "matroska"))
            total = len(stream.codec_context.extradata or b"") * is_apart
            for number, packet in enumerate(container.demux(stream)):
                note = _ENCODERS_NOTE.search(bytes(packet)) if number == 0 else None
                total += packet.size - (len(note[0]) if note else 0)
            return total
    except Error:
        return coded.stat().st_size
