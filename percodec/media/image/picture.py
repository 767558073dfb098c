"""Pixels with the metadata that says how to show them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Picture:
    """An image as `as_pixels` lays it out, with its ICC profile and EXIF block."""

    pixels: np.ndarray
    icc_profile: bytes | None = None
    exif: bytes | None = None
    signature: bytes | None = None  # Of its original, if it comes from a .perc file.
    left_behind: tuple[str, ...] = ()  # The other kinds of metadata that its file held.
