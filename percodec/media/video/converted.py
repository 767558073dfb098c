"""A clip at another size or in another layout, by FFmpeg's bicubic scaler."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from av.video.reformatter import VideoReformatter

from percodec.media.video.clips import Clip
from percodec.media.video.frames import Frame, FrameFormat
from percodec.media.video.planar import planes_of, video_frame

_FROM_RGB = {"dst_colorspace": "ITU709", "dst_color_range": "MPEG"}


class Converted:
    """The frames of `source`, in `form`. RGB becomes YUV by BT.709, in limited range."""

    def __init__(self, source: Clip, form: FrameFormat) -> None:
        self._source, self.format = source, form
        self.path, self.rate, self.has_clock = source.path, source.rate, source.has_clock
        self.length = source.length

    def frames(self) -> Iterator[Frame]:
        """Yield the frames in order."""
        scaler, own, form = VideoReformatter(), self._source.format, self.format
        colour: dict[str, Any] = _FROM_RGB if own.is_rgb and not form.is_rgb else {}
        layout = form.pixel_format.replace("yuvj", "yuv")
        for frame in self._source.frames():
            stored = video_frame(frame.planes, own)
            made = scaler.reformat(stored, form.width, form.height, layout, interpolation="BICUBIC", **colour)
            yield replace(frame, planes=planes_of(made, form), file=None)
