"""Time the no-reference metrics against one call of scikit-image's SSIM, in CPU time.

usage: python benchmarks/no_reference.py [IMAGE]        (by default a sample photo, resized to 768x512)

The metrics start from RGB. SSIM is given two grey planes, and its defaults, which are its fastest setting.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.metrics import structural_similarity

from percodec.quality import score
from percodec.quality.registry import BLIND, METRICS

TARGETS = {"brisque": 1, "niqe": 1, "piqe": 1}
ROUNDS = 15


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def ratio(work: Callable[[], object], peer: Callable[[], object]) -> float:
    """The median over rounds that alternate, so that both sides meet the same load."""
    work(), peer()
    return float(np.median([cpu_seconds(work) / cpu_seconds(peer) for _ in range(ROUNDS)]))


if __name__ == "__main__":
    sample = Path(__file__).parent.parent / "samples" / "coffee.png"
    image = Image.open(sys.argv[1]) if sys.argv[1:] else Image.open(sample).resize((768, 512))
    pixels, grey = np.asarray(image.convert("RGB")), np.asarray(image.convert("L"))
    peer = partial(structural_similarity, grey, grey ^ 1)
    ratios = {
        name: ratio(partial(score, name, pixels), peer)
        for name, metric in METRICS.items()
        if metric.kind == BLIND
    }
    print(f"{image.width}x{image.height}: scikit-image's SSIM takes {1000 * cpu_seconds(peer):.0f} ms")
    for name, found in ratios.items():
        print(f"{name:11} {found:5.2f}x" + (f"  (at most {TARGETS[name]}x)" if name in TARGETS else ""))
    sys.exit(any(ratios[name] > target for name, target in TARGETS.items()))
