"""What an encoded file achieves, measured by decoding it."""

import sys
from typing import Any

import numpy as np

from percodec.codec import container
from percodec.codec.decoder import decode
from percodec.quality.full_reference.ssim import WINDOW, min_ssim, ssim


def figures_of(data: bytes, original: np.ndarray) -> dict[str, Any]:
    """The fields of ``percodec encode --json``."""
    header = container.read(data, max_pixels=sys.maxsize).header
    mean = worst = None
    if header.lossless:
        mean = worst = 1.0
    elif min(header.width, header.height) >= WINDOW:
        decoded = decode(data, max_pixels=sys.maxsize)
        mean, worst = ssim(original, decoded), min_ssim(original, decoded)
    return {
        "width": header.width,
        "height": header.height,
        "bytes": len(data),
        "bpp": 8 * len(data) / (header.width * header.height),
        "ssim": mean,
        "min_ssim": worst,
        "lossless": header.lossless,
    }
