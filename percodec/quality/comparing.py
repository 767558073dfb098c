"""Score an image against its original by several metrics."""

from dataclasses import replace
from numbers import Real
from typing import Any

from percodec.errors import notify
from percodec.media.image.picture import Picture
from percodec.media.image.profiles import is_srgb
from percodec.media.image.reading import as_picture
from percodec.quality.registry import COMPARING, AnyMetrics, find_all, score
from percodec.quality.used_range import narrow_range

_OVERSHOOT = 1.25  # Of white. Samples beyond it are on another scale.


def _without_overshoot(picture: Picture, white: float | None) -> Picture:
    """A lossy copy of 12 bits in 16 rings past white, where a screen would clip it."""
    pixels = picture.pixels
    if isinstance(white, Real) and pixels.dtype.kind == "u" and white < pixels.max() <= _OVERSHOOT * white:
        return replace(picture, pixels=pixels.clip(0, int(white)))
    return picture


def compare(
    reference: Any, image: Any, metrics: AnyMetrics = COMPARING, *, data_range: float | None = None
) -> dict[str, float]:
    """Score an image against its original.

    Parameters
    ----------
    reference, image : array_like, PIL.Image.Image, path or binary file
        The original and the image to judge, of equal size. Samples are compared as they are stored.
    metrics : str, callable or sequence of those
        Names that ``percodec metrics`` lists, or your own metrics: see `custom_metric`.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    dict
        Each metric's score, in the order asked for.
    """
    chosen = find_all(metrics)
    original, judged = (as_picture(each, floats=True) for each in (reference, image))
    judged = _without_overshoot(judged, data_range)
    profiles = original.icc_profile, judged.icc_profile
    if profiles[0] != profiles[1] and not all(map(is_srgb, profiles)):
        notify("The ICC profile differs from the reference's. Samples are compared as they are stored.")
    if data_range is None and (used := narrow_range(original.pixels)):
        notify(
            "The reference uses only {} to {} of 65535, so errors look small. ".format(*used)
            + "Give the value of white with --data-range, or data_range in Python."
        )
    return {
        metric.name: score(metric, judged.pixels, original.pixels, data_range=data_range) for metric in chosen
    }
