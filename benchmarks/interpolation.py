"""Score each method and criterion by the frames that it makes, against the true ones.

usage: python benchmarks/interpolation.py CLIP... [--frames N] [--brief]

From the start of each clip, every other frame is made from its two neighbours. Clips should have no cut
there. The result is a Markdown table of luma PSNR, and of CPU time against FFmpeg's minterpolate.
"""

import argparse
import time
from collections.abc import Callable
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path
from unittest import mock

import av
import numpy as np

import percodec
from percodec.restore.choices import CRITERIA
from percodec.restore.interpolation import bridge

Maker = Callable[[list[np.ndarray]], list[np.ndarray]]


def minterpolate(frames: list[np.ndarray]) -> list[np.ndarray]:
    """FFmpeg's filter, with overlapped blocks of variable size, and no search for cuts."""
    (height, width, _), tick, graph = frames[0].shape, Fraction(1, 10), av.filter.Graph()
    source = graph.add_buffer(width=width, height=height, format="yuv444p", time_base=tick)
    settings = "fps=20:mi_mode=mci:mc_mode=aobmc:vsbmc=1:scd=none"
    graph.link_nodes(source, graph.add("minterpolate", settings), graph.add("buffersink")).configure()
    for number, pixels in enumerate(frames + frames[-1:] * 2):  # It holds two frames back.
        frame = av.VideoFrame.from_ndarray(pixels, "rgb24").reformat(format="yuv444p")
        frame.pts, frame.time_base = number, tick
        graph.vpush(frame)
    return [graph.vpull().to_ndarray(format="rgb24") for _ in range(2 * len(frames) - 2)][1::2]


def ours(**settings: str) -> Maker:
    return lambda frames: [percodec.interpolate(*pair, **settings) for pair in pairwise(frames)]


def untrained(frames: list[np.ndarray]) -> list[np.ndarray]:
    """The default's candidates, mixed as those of `wavelet` are."""
    with mock.patch.object(bridge, "trained_mix", lambda candidates, _: bridge.plain_mix(candidates)):
        return ours()(frames)


MAKERS: dict[str, Maker] = {
    "minterpolate": minterpolate,
    **{f"`{method}`": ours(method=method) for method in ("blend", "phase", "flow", "wavelet")},
    "`auto` without its network": untrained,
    **{f"`auto` by `{criterion}`": ours(criterion=criterion) for criterion in CRITERIA},
}
BRIEF = ("minterpolate", "`wavelet`", "`auto` without its network", f"`auto` by `{CRITERIA[0]}`")


def first_frames(path: Path, count: int) -> list[np.ndarray]:
    with av.open(str(path)) as file:
        return [frame.to_ndarray(format="rgb24") for frame in islice(file.decode(video=0), count)]


def measure(make: Maker, frames: list[np.ndarray]) -> tuple[float, float]:
    """The mean PSNR, and the CPU time."""
    start = time.process_time()
    made = make(frames[::2])
    seconds = time.process_time() - start
    return float(
        np.mean([percodec.quality.psnr(*pair) for pair in zip(frames[1::2], made, strict=False)])
    ), seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, nargs="+")
    parser.add_argument("--frames", type=int, default=10, help="to make from each clip")
    parser.add_argument("--brief", action="store_true", help="only minterpolate, wavelet and the default")
    arguments = parser.parse_args()
    clips = [first_frames(path, 2 * arguments.frames + 1) for path in arguments.clips]
    print("| |", " | ".join(path.stem for path in arguments.clips), "| Mean | CPU time |")
    print("| --- " * (len(clips) + 3) + "|")
    times = []
    for name in BRIEF if arguments.brief else MAKERS:
        make = MAKERS[name]
        make([frame[:64, :64].copy() for frame in clips[0][:2]])  # Loads the kernels.
        scores, seconds = np.array([measure(make, frames) for frames in clips]).T
        times.append(seconds.sum())
        cells = " | ".join(f"{score:.2f}" for score in (*scores, scores.mean()))
        print(f"| {name} | {cells} | {times[-1] / times[0]:.2g}x |", flush=True)
