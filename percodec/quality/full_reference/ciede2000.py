"""The mean colour difference between two images."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from percodec.quality.full_reference.colour_difference import colour_differences
from percodec.quality.inputs import Shown, shown
from percodec.runtime.threads import map_strips


def _planes(opaque: Shown, rows: slice) -> np.ndarray:
    pixels = np.atleast_3d(opaque[0][rows])
    planes = np.empty((3, *pixels.shape[:2]), np.float32)
    return np.multiply(np.moveaxis(pixels, 2, 0), np.float32(1 / opaque[1]), out=planes)


def _maps(reference: Any, image: Any, data_range: float | None) -> Iterator[np.ndarray]:
    def strip(pair: list[Shown], top: int, bottom: int) -> np.ndarray:
        return colour_differences(*(_planes(each, slice(top, bottom)) for each in pair))

    for pair in shown("ciede2000", (reference, image), data_range):
        yield np.vstack(map_strips(partial(strip, pair), *pair[0][0].shape[:2]))


def ciede2000(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the mean CIEDE2000 over the pixels.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size. Samples are taken as sRGB.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        Lower is better. Identical images give 0.

    References
    ----------
    .. [1] Sharma, Wu and Dalal, "The CIEDE2000 Color-Difference Formula", 2005, eq. (22).
    """
    return max(float(local.mean(dtype=np.float64)) for local in _maps(reference, image, data_range))


def ciede2000_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """The difference at each pixel."""
    return np.maximum.reduce(list(_maps(reference, image, data_range)))
