"""Time the WebAssembly decoder in Node against the Python decoder, and weigh its download.

usage: python benchmarks/web.py [IMAGE...]        (by default the colour samples, resized to 768x512)

Files have 0.5 bits a pixel. Times are CPU time with all threads counted, the least of several rounds.
"""

import gzip
import json
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from no_reference import cpu_seconds
from PIL import Image

import percodec

ROOT = Path(__file__).parent.parent
MODULE = ROOT / "percodec" / "viewer" / "percodec.js"
ROUNDS = 10

TIME_IN_NODE = f"""
import {{ readFileSync }} from "node:fs";
import {{ decode }} from "./percodec.mjs";
const bytes = readFileSync(0), seconds = [];
for (let round = 0; round < {ROUNDS}; round++) {{
  const before = process.cpuUsage();
  await decode(bytes);
  const {{ user, system }} = process.cpuUsage(before);
  seconds.push((user + system) / 1e6);
}}
console.log(JSON.stringify(seconds));
"""


def seconds(data, folder):
    """Python's least time, Node's least, and Node's first, which compiles the module."""
    command = ["node", "--input-type=module", "--eval", TIME_IN_NODE]
    node = json.loads(subprocess.check_output(command, input=data, cwd=folder))
    return min(cpu_seconds(partial(percodec.decode, data)) for _ in range(ROUNDS)), min(node), node[0]


if __name__ == "__main__":
    images = [Image.open(path) for path in sys.argv[1:]] or [
        Image.open(ROOT / "samples" / f"{name}.png").resize((768, 512))
        for name in ("astronaut", "chelsea", "coffee")
    ]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(MODULE, Path(folder, "percodec.mjs"))
        times = np.array(
            [seconds(percodec.encode(image.convert("RGB"), bpp=0.5), folder) for image in images]
        )
    print(f"Python's decode, ms             {1000 * times[:, 0].mean():6.1f}")
    for label, column in (("Node / Python", 1), ("Node's first call / Python", 2)):
        ratios = times[:, column] / times[:, 0]
        print(f"{label:31} {ratios.mean():6.2f}, at worst {ratios.max():.2f}")
    print(f"percodec.js gzipped, kB         {len(gzip.compress(MODULE.read_bytes())) / 1000:6.1f}")
