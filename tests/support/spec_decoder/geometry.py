"""Bands, cells and groups."""

from typing import NamedTuple

LL, HL, LH, HH = range(4)
CELL_LEVEL = 3
GROUP_SIDE = 1024


def ceil(n, level):
    return -(-n >> level)


def clamp(n, lowest, highest):
    return max(lowest, min(n, highest))


def grid_shape(shape, level):
    return ceil(shape[0], level), ceil(shape[1], level)


def cell_at(y, x, level):
    return y << level >> CELL_LEVEL, x << level >> CELL_LEVEL


class Band(NamedTuple):
    level: int
    orientation: int

    def shape(self, image_shape):
        rows, columns = grid_shape(image_shape, self.level - 1)
        return (
            rows >> 1 if self.orientation in (LH, HH) else ceil(rows, 1),
            columns >> 1 if self.orientation in (HL, HH) else ceil(columns, 1),
        )

    @property
    def band_class(self):
        return 0 if self.orientation == LL else 3 * (min(self.level, 3) - 1) + self.orientation

    def phase(self, y, x):
        return 2 * (x & 1) + (y & 1) if self.orientation == LH else 2 * (y & 1) + (x & 1)


BANDS = [Band(6, LL)] + [
    Band(level, orientation) for level in range(6, 0, -1) for orientation in (HL, LH, HH)
]


class Group(NamedTuple):
    top: int
    left: int
    shape: tuple


def groups_of(height, width):
    return [
        Group(top, left, (min(GROUP_SIDE, height - top), min(GROUP_SIDE, width - left)))
        for top in range(0, height, GROUP_SIDE)
        for left in range(0, width, GROUP_SIDE)
    ]
