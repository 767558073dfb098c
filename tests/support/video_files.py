"""Small clips that the tests make: a pan over a photo, and ways to store and read it."""

from fractions import Fraction
from functools import cache
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import Image

from percodec.runtime.priority import keeping_priority

WIDTH, HEIGHT = 96, 64


@cache
def _photo(name):
    return np.asarray(Image.open(Path(__file__).parents[2] / "samples" / f"{name}.png").convert("RGB"))


def view(x, name="chelsea", size=(WIDTH, HEIGHT)):
    """What a camera sees that has moved `x` pixels to the right."""
    move = np.array([[1, 0, 60 + x], [0, 1, 90]], float)
    return cv2.warpAffine(_photo(name), move, size, flags=cv2.INTER_LANCZOS4 | cv2.WARP_INVERSE_MAP)


def pan(count=20, speed=2, name="chelsea"):
    return [view(speed * number, name) for number in range(count)]


def frozen(frames, *lost):
    shown = list(frames)
    for number in sorted(lost):
        shown[number] = shown[number - 1]
    return shown


def without(frames, *lost, fill=None):
    """None leaves a hole in the timestamps."""
    return [fill if number in lost else frame for number, frame in enumerate(frames)]


def interlaced(frames):
    """Half as many frames, whose odd rows show a later moment than their even ones."""
    woven = np.array(frames[::2])
    woven[:, 1::2] = np.array(frames[1::2])[:, 1::2]
    return list(woven)


def write(
    path, frames, *, codec="libx264", layout="yuv420p", rate=25, times=None, options=None, extras=None, **tags
):
    """Encode RGB frames. `extras(file, stream)` may add streams, and returns their packets."""
    with keeping_priority(), av.open(f"file:{path}", "w") as file:
        time_base = Fraction(1, 1000) if times else 1 / Fraction(rate)
        stream = file.add_stream(codec, rate=rate, time_base=time_base, options=options or {})
        context = stream.codec_context
        context.height, context.width = next(each for each in frames if each is not None).shape[:2]
        context.pix_fmt, context.thread_count = layout, 1
        for name, value in tags.items():
            setattr(context, name, value)
        packets = extras(file, stream) if extras else []
        for number, pixels in enumerate(frames):
            if pixels is not None:
                frame = av.VideoFrame.from_ndarray(pixels, format="rgb24").reformat(format=layout)
                frame.pts, frame.time_base = times[number] if times else number, time_base
                file.mux(stream.encode(frame))
        file.mux([*stream.encode(), *packets])
    return Path(path)


def decoded(path):
    with av.open(f"file:{path}") as file:
        return list(file.decode(video=0))


def samples(frame):
    """The bytes of each plane, without the padding of the rows."""
    width = (
        frame.format.padded_bits_per_pixel if len(frame.planes) == 1 else frame.format.components[0].bits + 7
    ) // 8
    rows = (
        np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width * width]
        for plane in frame.planes
    )
    return [each.tobytes() for each in rows]


def pictures(path):
    return [frame.to_ndarray(format="rgb24") for frame in decoded(path)]


def times(path):
    return [frame.pts * frame.time_base for frame in decoded(path)]


def psnr(first, second):
    return 10 * np.log10(255**2 / max(np.mean((first.astype(float) - second) ** 2), 1e-10))
