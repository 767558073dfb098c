"""What is done to a picture before any format encodes it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from percodec.codec.allocation.judge import pooled
from percodec.errors import Error, notify
from percodec.media.arrays import has_alpha
from percodec.media.image.picture import Picture
from percodec.quality.used_range import narrow_range
from percodec.transforms.filters import sample_linear

_XMP_SHARE = 0.25  # Of a budget, at most.
_SAMPLED_ROWS = 64


def levels_of(pixels: np.ndarray, data_range: float | None) -> tuple[float, float] | None:
    """The samples to judge as black and white, unless they are the least and the most that can be stored."""
    if data_range is None:
        if used := narrow_range(pixels):
            notify(
                "The samples use only {} to {} of 65535, so the picture is judged in that range. ".format(
                    *used
                )
                + "--data-range, or data_range in Python, sets the value of white by hand."
            )
        return used
    highest = (pixels[..., :-1] if has_alpha(pixels) else pixels).max()
    if highest > data_range:
        raise Error(f"The image has samples of up to {highest}, so its data range cannot be {data_range:g}.")
    return None if data_range >= np.iinfo(pixels.dtype).max else (0, data_range)


def within_budget(picture: Picture, size: int, overhead: Callable[[Picture], int]) -> Picture:
    """Refuse a budget that the header fills, and speak up if metadata takes most of it.

    XMP, which editors fill with their history, gives way to the picture, and so does the resolution.
    """
    without = replace(picture, xmp=None)
    if picture.xmp and (
        overhead(picture) - overhead(without) > _XMP_SHARE * size or overhead(picture) > size
    ):
        notify("The XMP metadata was dropped, with any caption in it, as the budget has too little room.")
        picture = without
    if picture.density and overhead(picture) > size:
        notify("The print resolution was dropped, as the budget has no room for it.")
        picture = replace(picture, density=None)
    needed = overhead(picture)
    metadata = needed - overhead(Picture(picture.pixels))
    advice = f"Metadata takes {metadata:,} of {size:,} bytes. Leave it out to have more for the picture."
    if needed > size:
        problem = f"A budget of {size:,} bytes is too small: this image's header alone takes {needed:,}."
        raise Error(f"{problem} {advice}" if metadata else problem)
    if metadata > size / 2:
        notify(advice)
    return picture


def _likely_bits(pixels: np.ndarray) -> float:
    """A guess at the bits that a sample takes without loss, from a glance at some rows."""
    stride = max(len(pixels) // _SAMPLED_ROWS, 1)
    surprise = np.diff(np.subtract(pixels[1::stride], pixels[:-1:stride], dtype=np.int32), axis=1)
    shares = np.bincount(np.abs(surprise).ravel()) / surprise.size
    sizes = np.flatnonzero(shares)
    # Patterns have large surprises, but few different ones.
    return min(shares[sizes] @ np.log2(1 + sizes), -shares[sizes] @ np.log2(shares[sizes]))


def may_fit_without_loss(pixels: np.ndarray, size: int) -> bool:
    """False if a lossless file looks several times too large to be worth coding."""
    return min(pixels.shape[:2]) == 1 or _likely_bits(pixels) * pixels.size / 4 <= 8 * size


def _filled(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted means where there is any weight, and elsewhere a smooth continuation of them."""
    known = sums / np.maximum(weights, 1)
    if weights.all() or weights.size == 1:
        return known
    coarse = _filled(pooled(sums, 2, np.add), pooled(weights, 2, np.add))
    around = sample_linear(coarse, *(np.arange(side) / 2 - 0.25 for side in weights.shape))
    return np.where(weights > 0, known, around)


def without_hidden_colour(pixels: np.ndarray) -> np.ndarray:
    """Replace the colour under fully clear pixels by whatever costs least."""
    if not has_alpha(pixels) or pixels[..., -1].all():
        return pixels
    seen, smooth = (pixels[..., -1] > 0).astype(np.float32), pixels.copy()
    for channel in range(pixels.shape[2] - 1):
        smooth[..., channel] = np.rint(_filled(pixels[..., channel] * seen, seen))
    return smooth
