"""PyAV's frames to planes of samples, and back."""

import re
from fractions import Fraction

import av
import numpy as np

from percodec.media.video.frames import FULL_RANGE, FrameFormat

_PLANAR = re.compile(r"(yuv[aj]?4\d\dp|gbra?p|gray)((9|1[0246])le)?")
_GBR_AS_RGB, _RGB_AS_GBR = (2, 0, 1, 3), (1, 2, 0, 3)


def planar_name(stored: av.VideoFormat) -> str:
    """The planar, little-endian format that holds the samples of `stored` unchanged."""
    if _PLANAR.fullmatch(stored.name):
        return stored.name
    bits = max(part.bits for part in stored.components)
    depth = "" if bits <= 8 else "10le" if bits <= 10 else "12le" if bits <= 12 else "16le"
    if stored.is_rgb or stored.has_palette or len(stored.components) == 2:
        return ("gbrap" if len(stored.components) in (2, 4) else "gbrp") + depth
    if len(stored.components) == 1:
        return "gray" + depth
    layout = "444" if stored.chroma_width(16) == 16 else "422" if stored.chroma_height(16) == 16 else "420"
    return f"yuv{'a' * (len(stored.components) == 4)}{layout}p{depth}"


def format_of(frame: av.VideoFrame, pixel_aspect: Fraction | None, interlaced: bool) -> FrameFormat:
    """Describe a decoded frame."""
    planar = av.VideoFormat(planar_name(frame.format))
    matrix = frame.side_data.get("DISPLAYMATRIX")
    is_grey = len(planar.components) == 1
    untagged_is_full = is_grey or planar.name.startswith("yuvj")
    return FrameFormat(
        width=frame.width,
        height=frame.height,
        pixel_format=planar.name,
        depth=planar.components[0].bits,
        full_range=planar.is_rgb
        or (frame.color_range == FULL_RANGE if frame.color_range else untagged_is_full),
        is_rgb=planar.is_rgb,
        has_alpha=len(planar.components) == 4,
        range_tag=int(frame.color_range),
        matrix=int(frame.colorspace),
        primaries=int(frame.color_primaries),
        transfer=int(frame.color_trc),
        display_matrix=tuple(np.frombuffer(bytes(matrix), np.int32).tolist()) if matrix else None,
        pixel_aspect=pixel_aspect,
        interlaced=interlaced or frame.interlaced_frame,
    )


def _views(frame: av.VideoFrame) -> list[np.ndarray]:
    sample = np.dtype(np.uint8 if frame.format.components[0].bits <= 8 else "<u2")
    return [
        np.ndarray(
            (plane.height, plane.width), sample, memoryview(plane), 0, (plane.line_size, sample.itemsize)
        )
        for plane in frame.planes
    ]


def planes_of(frame: av.VideoFrame, form: FrameFormat) -> tuple[np.ndarray, ...]:
    """Read-only planes of a decoded frame. They share its memory if it is planar already."""
    if frame.format.name.replace("yuvj", "yuv") != form.pixel_format.replace("yuvj", "yuv"):
        frame = frame.reformat(format=form.pixel_format)
    if any(plane.line_size < 0 for plane in frame.planes):  # Stored bottom up.
        frame.make_writable()
    views = _views(frame)
    for view in views:
        view.flags.writeable = False  # The decoder predicts later frames from them.
    return tuple(views[index] for index in _GBR_AS_RGB[: len(views)]) if form.is_rgb else tuple(views)


def fill(frame: av.VideoFrame, planes: tuple[np.ndarray, ...], form: FrameFormat) -> av.VideoFrame:
    """Copy planes into a frame of their own size and layout, and tag it for an encoder."""
    for index, view in enumerate(_views(frame)):
        view[:] = planes[_RGB_AS_GBR[index] if form.is_rgb else index]
    frame.color_range, frame.colorspace = form.written_range, form.written_matrix
    frame.color_primaries, frame.color_trc = form.primaries, form.transfer
    return frame


def video_frame(planes: tuple[np.ndarray, ...], form: FrameFormat) -> av.VideoFrame:
    """Copy planes into a tagged frame for an encoder."""
    height, width = planes[0].shape
    return fill(av.VideoFrame(width, height, form.pixel_format.replace("yuvj", "yuv")), planes, form)


def resized(planes: tuple[np.ndarray, ...], form: FrameFormat) -> tuple[np.ndarray, ...]:
    """Planes at the size of `form`."""
    if planes[0].shape == (form.height, form.width):
        return planes
    return planes_of(
        video_frame(planes, form).reformat(form.width, form.height, interpolation="LANCZOS"), form
    )
