"""Pixels with the metadata that says how to show them."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image

from percodec.media.arrays import as_pixels
from percodec.media.limits import MAX_PIXELS, check_pixel_count


@dataclass(frozen=True, eq=False)
class Picture:
    """An image as `as_pixels` lays it out, with its ICC profile and EXIF block."""

    pixels: np.ndarray
    icc_profile: bytes | None = None
    exif: bytes | None = None
    left_behind: tuple[str, ...] = ()  # The other kinds of metadata that its file held.


def as_picture(image: Any, max_pixels: int = MAX_PIXELS, *, floats: bool = False) -> Picture:
    """Take an array, a Pillow image, a path or a `Picture`. Files and Pillow images come upright.

    Arrays hold uint8 or uint16, or with `floats` also floating point.
    """
    if isinstance(image, str | os.PathLike | Image.Image):
        from percodec.media import reading  # It imports this module.

        read = reading.from_pillow if isinstance(image, Image.Image) else reading.read_picture
        return read(image, max_pixels)  # type: ignore[arg-type]
    given = image if isinstance(image, Picture) else Picture(image)
    shape: tuple[int, ...] = getattr(given.pixels, "shape", ())
    if len(shape) in (2, 3):
        check_pixel_count(shape[1], shape[0], max_pixels)  # Before a strided view is copied.
    return replace(given, pixels=as_pixels(given.pixels, floats=floats))
