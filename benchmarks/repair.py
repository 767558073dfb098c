"""Time the scan of a sound 1080p clip against decoding it. Then mend one frame in a clip, and in one that is
ten times as long, and compare the time that writing takes and the peak memory.

usage: python benchmarks/repair.py [CLIP]        (by default a pan over a sample photo, with grain)
"""

import resource
import subprocess
import sys
import tempfile
from fractions import Fraction
from functools import partial
from pathlib import Path

import av
import cv2
import numpy as np
from no_reference import cpu_seconds

import percodec
from percodec.restore.choices import Recipe
from percodec.restore.repair import Job
from percodec.restore.request import Request

MOST_TIME, MOST_GROWTH, MOST_WRITING = 2, 1.05, 1.5
_SAMPLE = Path(__file__).parent.parent / "samples" / "coffee.png"
# Linux gives a child the peak of its parent, so a small process in between does the measuring.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    f"print(resource.getrusage({resource.RUSAGE_CHILDREN}).ru_maxrss)"
)


def write_pan(path: Path, width: int, height: int, count: int, lost: int | None = None) -> Path:
    """A camera that circles over a photo. A frame can be left out."""
    scene = cv2.resize(cv2.imread(str(_SAMPLE)), (width + 200, height + 200), interpolation=cv2.INTER_CUBIC)
    scene = cv2.add(scene, np.random.default_rng(0).integers(0, 16, scene.shape, np.uint8))
    with av.open(str(path), "w") as file:
        stream = file.add_stream(
            "libx264", 30, {"preset": "veryfast", "crf": "18", "g": "30"}, width=width, height=height
        )
        for number in range(count):
            if number != lost:
                centre = [
                    side / 2 + 100 + 90 * np.sin(number / 20 + turn)
                    for side, turn in ((width, 0), (height, 1.6))
                ]
                frame = av.VideoFrame.from_ndarray(cv2.getRectSubPix(scene, (width, height), centre), "bgr24")
                frame.pts, frame.time_base = number, Fraction(1, 30)
                file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def decode(path: Path) -> None:
    with av.open(str(path)) as file:
        for _ in file.decode(video=0):
            pass


def writing_seconds(source: Path) -> float:
    """The CPU time of a repair, after its scan."""
    job = Job(Request(source, source.with_suffix(".out.mp4"), Recipe("auto", None)))
    assert len(job.report.repaired) == 1
    return min(cpu_seconds(job.write) for _ in range(3))


def peak_memory(source: Path) -> int:
    """Of the whole command, in the system's own unit."""
    command = [Path(sys.executable).with_name("percodec"), "repair", source, "--force"]
    return int(
        subprocess.run([sys.executable, "-c", _MEASURE, *command], capture_output=True, check=True).stdout
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        clip = Path(sys.argv[1]) if sys.argv[1:] else write_pan(folder / "sound.mp4", 1920, 1080, 60)
        percodec.repair(clip)
        rounds = [
            cpu_seconds(partial(percodec.repair, clip)) / cpu_seconds(partial(decode, clip)) for _ in range(3)
        ]
        print(
            f"Scanning takes {np.median(rounds):.2f}x the CPU time of decoding (at most {MOST_TIME}x)",
            flush=True,
        )
        short, long = (write_pan(folder / f"{count}.mp4", 640, 360, count, 70) for count in (150, 1500))
        peak_memory(short)  # Compiling kernels has a peak of its own.
        growth = peak_memory(long) / peak_memory(short)
        print(f"Ten times the frames take {growth:.3f}x the peak memory (at most {MOST_GROWTH}x)")
        writing = writing_seconds(long) / writing_seconds(short)
        print(f"After the scan, they take {writing:.2f}x the CPU time (at most {MOST_WRITING}x)")
    sys.exit(bool(np.median(rounds) > MOST_TIME or growth > MOST_GROWTH or writing > MOST_WRITING))
