"""Time `percodec --help` against a Python that imports only click and NumPy.

usage: python benchmarks/startup.py
"""

import subprocess
import sys
import time
from pathlib import Path

TARGET = 3
ROUNDS = 15
PERCODEC = Path(sys.executable).with_name("percodec")
PEER = 'python -c "import click, numpy"'
COMMANDS = {
    PEER: [sys.executable, "-c", "import click, numpy"],
    "percodec --help": [PERCODEC, "--help"],
    "percodec encode --help": [PERCODEC, "encode", "--help"],
}


def seconds(command: list[str | Path]) -> float:
    """The wall time of one run, which is what a user waits for."""
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    # Taking turns, and keeping the best of each, makes other load count least.
    rounds = [{name: seconds(command) for name, command in COMMANDS.items()} for _ in range(ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in COMMANDS}
    for name, taken in best.items():
        print(f"{name:<32} {1000 * taken:5.0f} ms  {taken / best[PEER]:.2f}x")
    sys.exit(best["percodec --help"] > TARGET * best[PEER])
