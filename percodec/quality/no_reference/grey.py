"""The plane that no-reference metrics see: MATLAB's grey, rounded to whole numbers on 0..255.

These metrics measure the finest texture, so the rounding is part of their definition.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.media.arrays import channel_count
from percodec.media.colour import luma, mix_channels
from percodec.quality.inputs import shown
from percodec.quality.registry import find

# BT.601 as rgb2gray has it. The usual three digits round some pixels the other way, and move PIQE by 0.1.
_WEIGHTS = np.array([0.298936, 0.587043, 0.114021])


def greys(name: str, image: Any, data_range: float | None = None) -> list[np.ndarray]:
    """Check an image for the metric `name`. Return its grey plane, or with alpha one for each backdrop."""
    planes = [
        mix_channels(pixels, _WEIGHTS * (255 / peak)) if channel_count(pixels) >= 3 else luma(pixels, peak)
        for ((pixels, peak),) in shown(name, [image], data_range)
    ]
    return [np.rint(plane, out=plane) for plane in planes]


def grey_score(
    name: str, measure: Callable[[np.ndarray], Any], image: Any, data_range: float | None
) -> float:
    """Apply `measure` to the grey plane, and keep the worst over the backdrops."""
    return find(name).worst([float(measure(plane)) for plane in greys(name, image, data_range)])


def scenes(name: str, image: Any, data_range: float | None = None) -> list[np.ndarray]:
    """Like `greys`, for metrics that model photographs: without letterbox bars, and never flat."""
    planes = [plane for plane in greys(name, image, data_range) if plane.min() < plane.max()]
    if not planes:
        raise Error(f"The image is one flat shade, so {name} has no texture to judge.")
    least = find(name).min_size
    return [_without_bars(_without_bars(plane, least).T, least).T for plane in planes]


def _without_bars(plane: np.ndarray, least: int) -> np.ndarray:
    """Drop the flat rows at the top and the bottom, if `least` rows are left."""
    varied = np.flatnonzero(plane.min(axis=1) < plane.max(axis=1))
    return plane[varied[0] : varied[-1] + 1] if varied.size and np.ptp(varied) + 1 >= least else plane
