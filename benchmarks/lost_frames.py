"""Freeze frames of sound clips at random, encode them with loss, and count what `repair` finds.

usage: python benchmarks/lost_frames.py CLIP...

The first 60 frames of each are used, at no more than 640 pixels across, in three draws. About every tenth
frame starts a freeze of one to three frames. The encoder is x264 at its default quality, CRF 23.
"""

import sys
import tempfile
from itertools import islice
from pathlib import Path

import av
import numpy as np

import percodec


def trial(frames: list[av.VideoFrame], random: np.random.Generator, path: Path) -> tuple[int, int, int]:
    """The frames lost, those of them that were found, and the good ones taken for lost."""
    starts = (start + random.integers(4) for start in range(3, len(frames) - 9, 10))
    lost = {int(start) + n for start in starts for n in range(random.choice((1, 1, 2, 3)))}
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", 30, width=frames[0].width, height=frames[0].height)
        for number in range(len(frames)):
            shown = frames[max(set(range(number + 1)) - lost)]
            file.mux(stream.encode(av.VideoFrame.from_ndarray(shown.to_ndarray(), "yuv420p")))
        file.mux(stream.encode())
    found = set(percodec.repair(path).repaired)
    return len(lost), len(found & lost), len(found - lost)


def small_frames(path: str) -> list[av.VideoFrame]:
    with av.open(path) as file:
        stream = file.streams.video[0]
        width, height = (
            int(side * min(640 / stream.codec_context.width, 1)) // 2 * 2
            for side in (stream.codec_context.width, stream.codec_context.height)
        )
        return [frame.reformat(width, height, "yuv420p") for frame in islice(file.decode(stream), 60)]


if __name__ == "__main__":
    random, total = np.random.default_rng(0), np.zeros(3, int)
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:]:
            frames = small_frames(name)
            counts = np.sum([trial(frames, random, Path(scratch, "clip.mp4")) for _ in range(3)], axis=0)
            total += counts
            print(
                "{}: {} lost, {} found, {} good frames replaced".format(Path(name).stem, *counts), flush=True
            )
    print("All: {} lost, {} found, {} good frames replaced".format(*total))
