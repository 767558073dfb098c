"""Time `percodec bench` with one job and with two. This is wall time, so it needs two idle cores.

usage: python benchmarks/jobs.py FOLDER [IMAGES]        (by default the first 8 PNG files)
"""

import csv
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 1.7


def bench(images: list[Path], jobs: int) -> tuple[float, list[dict[str, str]]]:
    """The seconds of a whole run from nothing, report included, and its rows without their times."""
    with tempfile.TemporaryDirectory() as scratch:
        for image in images:
            shutil.copy(image, scratch)
        report = Path(scratch, "report")
        command = [Path(sys.executable).with_name("percodec"), "bench", scratch, "-o", report, f"-j{jobs}"]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(done.stderr)
        rows = csv.DictReader((report / "results.csv").read_text("utf-8").splitlines())
        return seconds, [{key: row[key] for key in row if not key.endswith("_seconds")} for row in rows]


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    images = sorted(Path(sys.argv[1]).glob("*.png"))[: int(sys.argv[2]) if sys.argv[2:] else 8]
    bench(images[:1], 1)  # Compiling kernels would count against the first run alone.
    (one, rows), (two, same_rows) = bench(images, 1), bench(images, 2)
    print(f"{len(images)} images: {one:.1f} s with one job, {two:.1f} s with two: {one / two:.2f}x")
    print("The results are equal." if rows == same_rows else "The results DIFFER.")
    sys.exit(rows != same_rows or one / two < TARGET)
