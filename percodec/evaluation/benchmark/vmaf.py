"""VMAF from the libvmaf inside PyAV: a judge that shares no code with percodec."""

import gc
import json
import tempfile
from fractions import Fraction
from pathlib import Path

import av
import av.filter
import numpy as np

from percodec.media.colour import luma
from percodec.media.limits import check_sides

_LEAST_SIDE = 160  # At some widths up to 144, libvmaf marks down even a perfect copy.
_TICK = Fraction(1, 25)


def available() -> bool:
    """Whether this build of PyAV has libvmaf."""
    return "libvmaf" in av.filter.filters_available


def _frame(pixels: np.ndarray) -> av.VideoFrame:
    """The model looks only at luma, and was trained on video's range of 16..235."""
    planes = np.full((3, *pixels.shape[:2]), 128, np.uint8)
    planes[0] = np.rint(16 + luma(pixels, 255) * (219 / 255))
    frame = av.VideoFrame.from_ndarray(planes, format="yuv444p")
    frame.pts, frame.time_base = 0, _TICK
    return frame


def _run_filter(frames: list[av.VideoFrame], log: Path) -> None:
    graph = av.filter.Graph()
    judge = graph.add("libvmaf", log_path=str(log), log_fmt="json")
    sources = [
        graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=_TICK)
        for frame in frames
    ]
    for number, source in enumerate(sources):
        source.link_to(judge, 0, number)
    judge.link_to(graph.add("buffersink"))
    graph.configure()
    for source, frame in zip(sources, frames, strict=True):
        source.push(frame)
        source.push(None)
    graph.pull()


def vmaf(reference: np.ndarray, image: np.ndarray) -> float:
    """Score an 8-bit image as a one-frame clip, with the default model. From 0 to 100; higher is better."""
    check_sides(image.shape[0], image.shape[1], _LEAST_SIDE, "vmaf")
    with tempfile.TemporaryDirectory(prefix="percodec-") as scratch:
        log = Path(scratch, "vmaf.json")
        _run_filter([_frame(image), _frame(reference)], log)
        # Freeing the graph writes the log. It is a reference cycle, and most often a young one.
        for generation in range(3):
            if not log.exists():
                gc.collect(generation)
        return float(json.loads(log.read_text())["frames"][0]["metrics"]["vmaf"])
