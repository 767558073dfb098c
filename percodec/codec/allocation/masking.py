"""Where errors hide: the boost that a picture deserves before any draft is looked at.

Ringing and slow errors show beside smooth areas, at scales that one 11x11 window does not span.
So each cell's step follows the contrast around it, both between pixels and between patches.
"""

from typing import NamedTuple

import numpy as np

from percodec.codec.allocation.colour import soften
from percodec.codec.allocation.drafts import CELL, PATCH
from percodec.codec.allocation.judge import Judge, pooled
from percodec.media.colour import luma
from percodec.quality.full_reference.ssim import C2


class Masking(NamedTuple):
    """A power of 1 would even out SSIM's loss at that scale, and 0 the squared error."""

    fine: float
    coarse: float
    blur: float  # In cells. A smooth map is cheaper to send.
    busiest: float  # The share of cells that get no boost.


def _octaves(variance: np.ndarray) -> np.ndarray:
    return np.log2(2 * np.maximum(variance, 0) + np.float32(C2)) / 2


def masking_boost(judge: Judge, masking: Masking) -> np.ndarray:
    """For each cell, the octaves by which its step should be finer than that of the busiest."""
    plane = luma(judge.reference, judge.peak / judge.zoom)
    plane = np.pad(plane - plane.mean(), [(0, -side % CELL) for side in plane.shape], "edge")
    means = pooled(plane, PATCH, np.add) / np.float32(PATCH**2)
    powers = pooled(np.square(plane, out=plane), PATCH, np.add) / np.float32(PATCH**2)
    fine, coarse = powers - means * means, soften(means * means, 1.5) - np.square(soften(means, 1.5))
    hiding = np.float32(masking.fine) * _octaves(fine) + np.float32(masking.coarse) * _octaves(coarse)
    cells = soften(pooled(hiding, CELL // PATCH, np.add) / np.float32((CELL // PATCH) ** 2), masking.blur)
    return np.maximum(np.float32(np.quantile(cells, 1 - masking.busiest)) - cells, 0)
