"""Damage sound clips at random, encode them with loss, and count what `repair` would mend.

usage: python benchmarks/lost_frames.py CLIP...

The first 60 frames of each are used, at no more than 480 pixels across. About every tenth frame starts a run
of one to three frames, which are frozen, or left out of the timestamps, or else added as a pause, which loses
nothing. The encoder is x264 at CRF 23.
"""

import sys
import tempfile
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import numpy as np

import percodec

DAMAGES, DRAWS = ("frozen", "missing", "paused"), 2


def damaged(count: int, damage: str, random: np.random.Generator) -> tuple[list[int | None], set[int]]:
    """The frame that each tick shows, and the ticks that are lost."""
    starts = (start + random.integers(4) for start in range(3, count - 9, 10))
    hit = {int(start) + n for start in starts for n in range(random.choice((1, 1, 2, 3)))}
    if damage == "paused":
        return [len(set(range(1, tick + 1)) - hit) for tick in range(count)], set()
    if damage == "missing":
        return [None if tick in hit else tick for tick in range(count)], hit
    return [max(set(range(tick + 1)) - hit) for tick in range(count)], hit


def trial(frames: list[av.VideoFrame], shown: list[int | None], lost: set[int], path: Path) -> list[int]:
    """The frames lost, those that would be mended, and the good ones that would be replaced."""
    with av.open(str(path), "w") as file:
        size = {"width": frames[0].width, "height": frames[0].height}
        stream = file.add_stream("libx264", 30, {"preset": "veryfast"}, thread_count=1, **size)
        for tick, number in enumerate(shown):
            if number is not None:
                frame = av.VideoFrame.from_ndarray(frames[number].to_ndarray(), "yuv420p")
                frame.pts, frame.time_base = tick, Fraction(1, 30)
                file.mux(stream.encode(frame))
        file.mux(stream.encode())
    mended = set()
    for event in percodec.repair(path).events:
        if event.action != "left":  # By time, as a hole that stays open changes the frames' numbers.
            mended |= set(range(round(30 * event.time), round(30 * event.time) + event.count))
    return [len(lost), len(mended & lost), len(mended - lost)]


def small_frames(path: str) -> list[av.VideoFrame]:
    with av.open(path) as file:
        context = file.streams.video[0].codec_context
        scale = min(480 / context.width, 1)
        width, height = (int(side * scale) // 2 * 2 for side in (context.width, context.height))
        return [frame.reformat(width, height, "yuv420p") for frame in islice(file.decode(video=0), 60)]


def print_row(name: str, counts: np.ndarray) -> None:
    parts = (
        f"{kind} {found}/{lost}, {false} false"
        for kind, (lost, found, false) in zip(DAMAGES, counts, strict=True)
    )
    print(f"{name}: {'; '.join(parts)}", flush=True)


if __name__ == "__main__":
    random, total = np.random.default_rng(0), np.zeros((len(DAMAGES), 3), int)
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:]:
            frames, counts = small_frames(name), np.zeros_like(total)
            for kind in list(range(len(DAMAGES))) * DRAWS:
                counts[kind] += trial(
                    frames, *damaged(len(frames), DAMAGES[kind], random), Path(scratch, "clip.mp4")
                )
            total += counts
            print_row(Path(name).stem, counts)
    print_row("All", total)
    lost, found, false = total.sum(axis=0)
    print(f"Precision {found / max(found + false, 1):.3f}, recall {found / max(lost, 1):.3f}")
