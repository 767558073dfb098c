"""VMAF from the libvmaf inside PyAV: a judge that shares no code with percodec."""

import contextlib
import gc
import json
import tempfile
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import av
import av.filter
import numpy as np

from percodec.errors import Error
from percodec.media.video.frames import FrameFormat
from percodec.media.video.planar import video_frame
from percodec.quality.inputs import luma_score

_TICK = Fraction(1, 25)
_PERFECT = 97.42  # Just under what a still copy scores.
_MOST_WIDENING = 64


def available() -> bool:
    """Whether this build of PyAV has libvmaf."""
    return "libvmaf" in av.filter.filters_available


def video_levels(plane: np.ndarray) -> np.ndarray:
    """Bring luma from 0..255 to 16..235, the range on which the model was trained."""
    return 16 + plane * (219 / 255)


class _Graph:
    """libvmaf's default model over one clip, as it is."""

    def __init__(self, height: int, width: int, depth: int = 8, threads: int = 1) -> None:
        if not available():
            raise Error("This PyAV was built without libvmaf, so vmaf cannot be measured.")
        self._format = FrameFormat(width, height, "yuv444p" + f"{depth}le" * (depth > 8), depth, False)
        self._scratch, self._count = tempfile.TemporaryDirectory(prefix="percodec-"), 0
        self._log = Path(self._scratch.name, "vmaf.json")
        graph = av.filter.Graph()
        settings = {"log_path": str(self._log), "log_fmt": "json", "n_threads": str(threads * (threads > 1))}
        judge, layout = graph.add("libvmaf", None, **settings), av.VideoFormat(self._format.pixel_format)
        self._sources = [graph.add_buffer(None, width, height, layout, time_base=_TICK) for _ in range(2)]
        for number, source in enumerate(self._sources):
            source.link_to(judge, 0, number)
        judge.link_to(graph.add("buffersink"))
        graph.configure()
        self._graph: Any = graph

    def _drain(self) -> None:
        with contextlib.suppress(av.BlockingIOError, av.EOFError):
            while True:
                self._graph.pull()

    def add(self, reference: np.ndarray, image: np.ndarray) -> None:
        """Take two planes of luma samples, of the session's depth. The model looks at nothing else."""
        grey = np.array(1 << self._format.depth - 1, image.dtype)
        for source, plane in zip(self._sources, (image, reference), strict=True):
            frame = video_frame((plane, grey, grey), self._format)
            frame.pts, frame.time_base = self._count, _TICK
            source.push(frame)
        self._count += 1
        self._drain()

    def _release(self) -> None:
        """Freeing the graph writes the log. It is a reference cycle, and for an image a young one."""
        self._graph, self._sources = None, []
        for generation in range(3):
            if not self._log.exists():
                gc.collect(generation)

    def finish(self) -> list[float]:
        """The score of each frame."""
        while self._sources:
            self._sources.pop().push(None)
        self._drain()
        self._release()
        return [frame["metrics"]["vmaf"] for frame in json.loads(self._log.read_text())["frames"]]

    def close(self) -> None:
        """Free libvmaf, and then remove the folder into which it writes."""
        self._release()
        self._scratch.cleanup()


@cache
def _sound_width(width: int) -> int:
    """The least width from this one at which libvmaf finds a copy perfect.

    At some small widths, such as 200, its code for AVX2 takes up to a dozen points from any picture.
    """
    for wider in range(width, width + _MOST_WIDENING):
        blocks = np.random.default_rng(0).integers(16, 236, (12, wider // 8 + 1), np.uint8)
        probe = np.ascontiguousarray(blocks.repeat(8, 0).repeat(8, 1)[:, :wider])
        with contextlib.closing(_Graph(*probe.shape)) as graph:
            graph.add(probe, probe)
            if graph.finish()[0] > _PERFECT:
                return wider
    raise Error(f"This PyAV's libvmaf marks down a perfect copy that is {width} pixels wide.")


class Session(_Graph):
    """VMAF over one clip. Call `add` for each pair of frames, and then `finish`."""

    def __init__(self, height: int, width: int, depth: int = 8, threads: int = 1) -> None:
        self._margin = _sound_width(width) - width
        super().__init__(height, width + self._margin, depth, threads)

    def add(self, reference: np.ndarray, image: np.ndarray) -> None:
        """Take two planes of luma samples, and mirror their last columns if the width needs it."""
        if self._margin:
            reference, image = (
                np.pad(each, ((0, 0), (0, self._margin)), "reflect") for each in (reference, image)
            )
        super().add(reference, image)


def _still(*planes: np.ndarray) -> float:
    with contextlib.closing(Session(*planes[0].shape[:2])) as session:
        session.add(*(np.rint(video_levels(plane)).astype(np.uint8) for plane in planes))
        return session.finish()[0]


def vmaf(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure VMAF, with the image's 8-bit luma as a clip of one frame.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 160 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0 to 100. Higher is better. Without motion, identical images give 97.4.

    References
    ----------
    .. [1] Netflix, Video Multi-Method Assessment Fusion, model 0.6.1.
    """
    return luma_score("vmaf", _still, (reference, image), data_range)
