"""The rules that turn users' images into the planes that metrics see.

Metrics see float32 luma on 0..255. An image with alpha is shown over black and over white, and
the worse result counts. So hidden colour is ignored, and any visible change in alpha is not.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.media.arrays import has_alpha
from percodec.media.colour import luma
from percodec.media.image.reading import as_picture
from percodec.media.limits import check_sides
from percodec.quality.registry import Metric, find

Shown = tuple[np.ndarray, float]  # Opaque pixels, and their value of white.


def white_level(pixels: np.ndarray, data_range: float | None) -> float:
    """The value of white in `pixels`. Samples outside 0..white are refused."""
    floats = pixels.dtype.kind == "f"
    if data_range is None and not floats:
        return float(np.iinfo(pixels.dtype).max)
    peak = 1.0 if data_range is None else data_range
    if not isinstance(peak, Real) or not 0 < peak < math.inf:
        raise Error(f"data_range is {data_range!r}, but must be a positive number.")
    low, high = float(pixels.min()), float(pixels.max())
    if not math.isfinite(low + high):
        raise Error("The image holds NaN or infinite samples.")
    slack = 1e-6 * peak
    if low < -slack or high > peak + slack:
        raise Error(
            f"The image's samples run from {low:g} to {high:g}, outside 0..{peak:g}. "
            "Clip them, or give the value of white as data_range."
        )
    return float(peak)


def pixels_of(image: Any) -> np.ndarray:
    """The samples of an array, a Pillow image or a file."""
    return as_picture(image, floats=True).pixels


def _over(pixels: np.ndarray, peak: float, backdrop: float) -> Shown:
    if not has_alpha(pixels):
        return pixels, peak
    scaled = pixels.astype(np.float32) / np.float32(peak)
    alpha = scaled[..., -1:]
    return scaled[..., :-1] * alpha + np.float32(backdrop) * (1 - alpha), 1.0


def check_size(metric: Metric, height: int, width: int) -> None:
    """Refuse a picture that is too small for a metric."""
    check_sides(height, width, metric.min_size, metric.name)


def check_same_size(images: list[np.ndarray]) -> None:
    """Refuse an image whose size is not that of its reference, which comes first."""
    sizes = [f"{pixels.shape[1]}x{pixels.shape[0]}" for pixels in images]
    if len(set(sizes)) > 1:
        raise Error(f"The reference is {sizes[0]} but the image is {sizes[1]}. They must be the same size.")


def shown(name: str, images: Sequence[Any], data_range: float | None) -> Iterator[list[Shown]]:
    """Check `images` for the metric `name`, and yield them opaque, once for each backdrop."""
    arrays = [pixels_of(image) for image in images]
    check_same_size(arrays)
    check_size(find(name), *arrays[0].shape[:2])
    peaks = [white_level(pixels, data_range) for pixels in arrays]
    for backdrop in (0.0, 1.0) if any(map(has_alpha, arrays)) else (0.0,):
        yield [_over(pixels, peak, backdrop) for pixels, peak in zip(arrays, peaks, strict=True)]


def lumas(name: str, images: Sequence[Any], data_range: float | None) -> Iterator[list[np.ndarray]]:
    """Like `shown`, but yield luma planes."""
    for opaque in shown(name, images, data_range):
        yield [luma(pixels, peak) for pixels, peak in opaque]


def luma_score(
    name: str, measure: Callable[..., float], images: Sequence[Any], data_range: float | None
) -> float:
    """Apply `measure` to the luma planes of `images`, and keep the worst over the backdrops."""
    return find(name).worst([float(measure(*planes)) for planes in lumas(name, images, data_range)])


def luma_map(
    name: str, measure: Callable[..., np.ndarray], images: Sequence[Any], data_range: float | None
) -> np.ndarray:
    """Like `luma_score`, for a `measure` that returns a local map."""
    maps = [measure(*planes) for planes in lumas(name, images, data_range)]
    worse = np.minimum if find(name).better == "higher" else np.maximum
    return maps[0] if len(maps) == 1 else worse(*maps)


def luma_weights(
    name: str, measure: Callable[..., np.ndarray], images: Sequence[Any], data_range: float | None
) -> np.ndarray:
    """Like `luma_map`, for a `measure` that returns weights. They are averaged over the backdrops."""
    return np.mean([measure(*planes) for planes in lumas(name, images, data_range)], axis=0)
