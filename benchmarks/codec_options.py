"""Measure what each tune and each effort gives, and print the tables of docs/codec.md.

usage: python benchmarks/codec_options.py IMAGE...
"""

import sys
import time

import numpy as np
from PIL import Image

import percodec
from percodec.codec.options import DEFAULT_EFFORT, TUNES
from percodec.quality import score

METRICS = {"min-ssim": ".3f", "ssim": ".4f", "ms-ssim": ".4f", "iw-ssim": ".4f", "dnt": ".2f", "psnr": ".2f"}
METRICS |= {"ssimulacra2": ".1f"}


def encode_all(photos, **request):
    """The files, and the CPU time that they took."""
    percodec.encode(photos[0][:176, :176], **request)  # Loads the kernels.
    start = time.process_time()
    return [percodec.encode(photo, **request) for photo in photos], time.process_time() - start


def mean_score(metric, photos, files):
    scores = [score(metric, percodec.decode(file), photo) for photo, file in zip(photos, files, strict=True)]
    return format(np.mean(scores), METRICS[metric])


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    photos = [np.asarray(Image.open(path).convert("RGB")) for path in sys.argv[1:]] or sys.exit(__doc__)
    sized = {effort: encode_all(photos, bpp=0.5, effort=effort) for effort in (1, 3, 5, 7, 9)}
    unit, pixels = sized[DEFAULT_EFFORT][1], sum(photo[..., 0].size for photo in photos)
    print_row("Tune", *METRICS, "Time")
    for tune in TUNES:
        files, seconds = encode_all(photos, bpp=0.5, tune=tune)
        print_row(
            f"`{tune}`", *(mean_score(name, photos, files) for name in METRICS), f"{seconds / unit:.1f}"
        )
    print_row("Effort", "min-ssim at 0.5 bpp", "Time", "bpp at a floor of 0.85", "Time")
    for effort, (files, seconds) in sized.items():
        floored, floor_seconds = encode_all(photos, min_ssim=0.85, effort=effort)
        worst, bpp = mean_score("min-ssim", photos, files), 8 * sum(map(len, floored)) / pixels
        print_row(effort, worst, f"{seconds / unit:.1f}", f"{bpp:.3f}", f"{floor_seconds / unit:.1f}")
