"""The CPU time of whole `percodec` processes, over that of a Python that imports NumPy, Pillow and click.

usage: python benchmarks/startup.py PHOTO
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROUNDS = 9
PERCODEC = Path(sys.executable).with_name("percodec")
PEER = [sys.executable, "-c", "import numpy, PIL.Image, click"]


def seconds(command: list[str | Path]) -> float:
    """The CPU time of one run."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, capture_output=True, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"NUMBA_CACHE_DIR": scratch, "OPENBLAS_NUM_THREADS": "1"}
        photo, packed = sys.argv[1], Path(scratch, "photo.perc")
        commands = {
            "peer": PEER,
            "--help": [PERCODEC, "--help"],
            "compare": [PERCODEC, "compare", photo, photo],
            "decode": [PERCODEC, "decode", packed, "--force"],
            "encode": [PERCODEC, "encode", photo, "-o", packed, "--force"],
        }
        first = seconds(commands["encode"])
        # Taking turns, and keeping the best of each, makes other load count least.
        rounds = [{name: seconds(command) for name, command in commands.items()} for _ in range(ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in commands} | {"the first encode": first}
    for name, taken in best.items():
        print(f"{name:<18} {1000 * taken:6.0f} ms  {taken / best['peer']:.1f}x")
