"""Slow errors of colour and brightness: what SSIM on luma cannot see."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from percodec.quality.full_reference.colour_difference import colour_differences
from percodec.quality.inputs import Shown, shown
from percodec.runtime.threads import map_strips
from percodec.transforms.filters import filter_valid, gaussian_taps

REACH = 16  # Of the blur, on each side.
_TAPS = gaussian_taps(2 * REACH + 1, 4)


def blurred(opaque: Shown, rows: slice, columns: slice) -> np.ndarray:
    """Part of the blurred R, G and B planes, on 0..1. The image's borders are mirrored."""
    pixels, peak = np.atleast_3d(opaque[0]), opaque[1]
    spans = [part.indices(side)[:2] for part, side in zip((rows, columns), pixels.shape, strict=False)]
    near = pixels[*(slice(max(start - REACH, 0), stop + REACH) for start, stop in spans)]
    lacking = [
        (max(REACH - a, 0), max(b + REACH - side, 0))
        for (a, b), side in zip(spans, pixels.shape, strict=False)
    ]
    planes = np.empty((3, *(stop - start for start, stop in spans)), np.float32)
    for channel, plane in enumerate(planes[: pixels.shape[2]]):
        padded = np.pad(near[..., channel], lacking, "reflect").astype(np.float32, copy=False)
        filter_valid(padded, _TAPS / np.sqrt(peak), out=plane)
    planes[pixels.shape[2] :] = planes[0]
    return planes


def _pool_strips(
    pool: Callable[[np.ndarray], Any], images: tuple[Any, Any], data_range: float | None
) -> list[Any]:
    """For each backdrop, pool each strip of the map."""

    def strip(pair: list[Shown], top: int, bottom: int) -> Any:
        return pool(colour_differences(*(blurred(each, slice(top, bottom), slice(None)) for each in pair)))

    pairs = shown("colour-drift", images, data_range)
    return [map_strips(partial(strip, pair), *pair[0][0].shape[:2]) for pair in pairs]


def colour_drift(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the worst CIEDE2000 after a Gaussian blur of 4 pixels on the sRGB values.

    The blur lets grain and ringing average out, and leaves tints, bands and bleeding colour.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size. Samples are taken as sRGB.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        Lower is better. Identical images give 0, and JPEG at quality 75 about 3.

    References
    ----------
    .. [1] Sharma, Wu and Dalal, "The CIEDE2000 Color-Difference Formula", 2005, eq. (22).
    """
    return float(np.max(_pool_strips(np.max, (reference, image), data_range)))


def colour_drift_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """The drift at each pixel, whose largest is `colour_drift`."""
    maps = _pool_strips(lambda local: local, (reference, image), data_range)
    return np.maximum.reduce([np.vstack(strips) for strips in maps])
