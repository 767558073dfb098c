"""What an encoded file achieves, measured by decoding it."""

import io
import sys
from typing import Any

import numpy as np
from PIL import Image

from percodec.codec.allocation.judge import Judge
from percodec.media.image.reading import as_picture
from percodec.quality.full_reference.colour_drift import colour_drift
from percodec.quality.full_reference.ssim import WINDOW, ssim_mean_and_worst
from percodec.runtime.notices import collecting_notices


def decoded_like(data: bytes, original: np.ndarray) -> np.ndarray:
    """A file's pixels, with its original's channels. WebP has no grey, and drops an alpha that is opaque."""
    with collecting_notices():  # They were given when the input was read.
        decoded = np.atleast_3d(as_picture(io.BytesIO(data), sys.maxsize).pixels)
    if decoded.shape == original.shape:
        return decoded
    mode = ("L", "LA", "RGB", "RGBA")[original.shape[2] - 1]
    return np.atleast_3d(
        np.asarray(Image.fromarray(decoded[..., 0] if decoded.shape[2] == 1 else decoded).convert(mode))
    )


def figures_of(data: bytes, judge: Judge) -> dict[str, Any]:
    """The fields of ``percodec encode --json`` that describe the file."""
    decoded = decoded_like(data, judge.reference)
    height, width = decoded.shape[:2]
    facts = {"width": width, "height": height, "bytes": len(data), "bpp": 8 * len(data) / (width * height)}
    if np.array_equal(decoded, judge.reference):
        return facts | {"ssim": 1.0, "min_ssim": 1.0, "lossless": True, "colour_drift": 0.0}
    pair = judge.as_judged(judge.reference), judge.as_judged(decoded)
    mean, worst = ssim_mean_and_worst(*pair) if min(height, width) >= WINDOW else (None, None)
    return facts | {"ssim": mean, "min_ssim": worst, "lossless": False, "colour_drift": colour_drift(*pair)}
