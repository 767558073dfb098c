"""How an image is cut into bands, cells and groups."""

from typing import NamedTuple

LEVELS = 6
BANDS = 1 + 3 * LEVELS  # LL, then HL, LH and HH of each level from coarse to fine.
CELL_LEVEL = 3
CELL = 1 << CELL_LEVEL  # The step map has one entry for each 8x8 pixels.
GROUP = 1024

BAND_LEVELS = (LEVELS, *(level for level in range(LEVELS, 0, -1) for _ in range(3)))
BAND_ORIENTATIONS = (0, *(1, 2, 3) * LEVELS)  # Bit 0 is high-pass along rows, bit 1 down columns.


def shrink(length: int, level: int) -> int:
    """The length of the low band after `level` halvings."""
    return -(-length >> level)


def first_band(level: int) -> int:
    """The number of a level's HL band. LH and HH follow it."""
    return 1 + 3 * (LEVELS - level)


def band_shape(height: int, width: int, band: int) -> tuple[int, int]:
    """The size of a band of an image or group."""
    level, orientation = BAND_LEVELS[band], BAND_ORIENTATIONS[band]
    rows, columns = shrink(height, level - 1), shrink(width, level - 1)
    return (rows + 1 - orientation // 2) // 2, (columns + 1 - orientation % 2) // 2


class Group(NamedTuple):
    """A rectangle of pixels whose trees are coded apart from all others."""

    top: int
    left: int
    height: int
    width: int

    def window(self, level: int) -> tuple[slice, slice]:
        """The group's part of any band at `level`."""
        return (
            slice(self.top >> level, shrink(self.top + self.height, level)),
            slice(self.left >> level, shrink(self.left + self.width, level)),
        )


def groups(height: int, width: int) -> list[Group]:
    """The groups of an image, in reading order."""
    return [
        Group(top, left, min(GROUP, height - top), min(GROUP, width - left))
        for top in range(0, height, GROUP)
        for left in range(0, width, GROUP)
    ]
