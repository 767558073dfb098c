"""Visual information fidelity in the pixel domain."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.quality.full_reference.scales import Grid
from percodec.quality.inputs import luma_map, luma_score
from percodec.transforms.filters import filter_valid, gaussian_taps

_WINDOWS = (17, 9, 5, 3)
_NEURAL_NOISE = 2.0
_FLAT = 1e-10

Scale = tuple[np.ndarray, np.ndarray, Grid]  # The information that is kept, and that was there.


def _information(x: np.ndarray, y: np.ndarray, taps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean_x, mean_y = filter_valid(x, taps), filter_valid(y, taps)
    variance_x = filter_valid(x * x, taps) - mean_x * mean_x
    variance_y = filter_valid(y * y, taps) - mean_y * mean_y
    covariance = np.maximum(filter_valid(x * y, taps) - mean_x * mean_y, 0)
    variance_x[variance_x < _FLAT] = 0
    gain = covariance / (variance_x + _FLAT)
    noise = np.maximum(variance_y - gain * covariance, 0)
    return np.log1p(gain * gain * variance_x / (noise + _NEURAL_NOISE)), np.log1p(variance_x / _NEURAL_NOISE)


def _scales(reference: np.ndarray, image: np.ndarray) -> Iterator[Scale]:
    x, y = (plane.astype(np.float64) - 128 for plane in (reference, image))
    first, step = 0, 1
    for scale, size in enumerate(_WINDOWS):
        taps = gaussian_taps(size, size / 5)
        if scale:
            x, y = filter_valid(x, taps, 2), filter_valid(y, taps, 2)
            first, step = first + size // 2 * step, 2 * step
        yield *_information(x, y, taps), Grid(first + size // 2 * step, step)


def _ratio(scales: list[Scale]) -> float:
    offered = sum(there.sum() for _, there, _ in scales)
    if not offered:
        raise Error("vifp is the share of the reference's detail that is kept, but the reference is flat.")
    return float(sum(kept.sum() for kept, _, _ in scales) / offered)


def _density(values: np.ndarray, grid: Grid, shape: tuple[int, ...]) -> np.ndarray:
    return grid.cover(values / grid.step**2, shape)


def _map(reference: np.ndarray, image: np.ndarray) -> np.ndarray:
    scales = list(_scales(reference, image))
    lost = np.sum([_density(there - kept, grid, image.shape) for kept, there, grid in scales], axis=0)
    offered = sum(there.sum() for _, there, _ in scales) / image.size
    # Gains and losses can cancel, so the border's effect on the mean is shifted out, not scaled out.
    return _ratio(scales) - (lost - lost.mean()) / np.float32(offered)


def vifp(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the share of the reference's information that the image keeps, at four scales of luma.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 41 pixels on each side.
        A flat reference holds no information, and is refused.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0. Higher is better. Identical images give 1, and a gain in contrast gives more.

    References
    ----------
    .. [1] Sheikh and Bovik, "Image Information and Visual Quality", 2006, in the multi-scale pixel
       form of the authors' program.
    """
    return luma_score("vifp", lambda x, y: _ratio(list(_scales(x, y))), (reference, image), data_range)


def vifp_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """A map of the image's size, whose mean is `vifp`. It is low where information is lost."""
    return luma_map("vifp", _map, (reference, image), data_range)
