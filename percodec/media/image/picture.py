"""Pixels with the metadata that says how to show them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Density(NamedTuple):
    """Pixels to the inch along each axis, or without a unit only the shape of a pixel."""

    across: float
    down: float
    per_inch: bool = True

    @property
    def is_filler(self) -> bool:
        """Whether this is what programs write when they know no better."""
        return self.across == self.down and round(self.across) in (72, 96)


def density_of(across: float, down: float, inches: float | None) -> Density | None:
    """Read a file's pixels to a unit of so many `inches`. Square pixels of no size say nothing."""
    across, down = (float(each) / (inches or 1) for each in (across, down))
    if not (1e-3 < across < 1e7 and 1e-3 < down < 1e7) or (across == down and not inches):
        return None
    return Density(float(np.float32(across)), float(np.float32(down)), bool(inches))


@dataclass(frozen=True, eq=False)
class Picture:
    """An image as `as_pixels` lays it out, with its metadata."""

    pixels: np.ndarray
    icc_profile: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    density: Density | None = None
    signature: bytes | None = None  # Of its original, if it comes from a .perc file.
    left_behind: tuple[str, ...] = ()  # Notices of what else its file held, for whoever makes a new file.
    file: bytes | None = None  # The JPEG file that it was read from, which an encoder may do best to keep.
