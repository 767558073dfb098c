"""Time the full- and reduced-reference metrics against one call of scikit-image's SSIM, in CPU time.

usage: python benchmarks/with_reference.py [IMAGE]        (by default a sample photo, resized to 768x512)

The metrics start from two RGB images. SSIM is given two grey planes, and its defaults, which are its
fastest setting. The last column is the cost of a pixel at four times the pixels, over its cost here.
Last, ssimulacra2 is set against the package of that name, with both reading the same files.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from no_reference import cpu_seconds, ratio
from PIL import Image
from skimage.metrics import structural_similarity
from ssimulacra2 import compute_ssimulacra2

from percodec.quality import compare, score
from percodec.quality.registry import BLIND, METRICS

TARGETS = {"ms-ssim": 0.25, "iw-ssim": 1.5, "dnt": 4}
MOST_GROWTH = 1.5
LEAST_SPEED_UP = 10


def speed_up(pixels: np.ndarray) -> float:
    """How many times as fast as its package ssimulacra2 is."""
    with tempfile.TemporaryDirectory() as scratch:
        files = [f"{scratch}/{name}.ppm" for name in "ab"]
        for file, each in zip(files, (pixels, pixels ^ 7), strict=True):
            Image.fromarray(each).save(file)
        return ratio(partial(compute_ssimulacra2, *files), partial(compare, *files, "ssimulacra2"))


if __name__ == "__main__":
    sample = Path(__file__).parent.parent / "samples" / "coffee.png"
    image = Image.open(sys.argv[1]) if sys.argv[1:] else Image.open(sample).resize((768, 512))
    pixels, grey = np.asarray(image.convert("RGB")), np.asarray(image.convert("L"))
    peer, large = partial(structural_similarity, grey, grey ^ 7), np.tile(pixels, (2, 2, 1))
    print(f"{image.width}x{image.height}: scikit-image's SSIM takes {1000 * cpu_seconds(peer):.0f} ms")
    missed = False
    for name in (name for name, metric in METRICS.items() if metric.kind != BLIND):
        work = partial(score, name, pixels ^ 7, pixels)
        cost, growth = ratio(work, peer), ratio(partial(score, name, large ^ 7, large), work) / 4
        target = f"(at most {TARGETS[name]}x)" if name in TARGETS else ""
        print(f"{name:17} {cost:5.2f}x {target:15} {growth:5.2f}", flush=True)
        missed |= name in TARGETS and (cost > TARGETS[name] or growth > MOST_GROWTH)
    faster = speed_up(pixels)
    print(f"ssimulacra2 is {faster:.0f} times as fast as its package (at least {LEAST_SPEED_UP})")
    sys.exit(missed or faster < LEAST_SPEED_UP)
