"""One group's bands laid out on a sheet, with margins, so that every neighbour is a fixed offset away.

Each channel has three pages of that layout: its values, a mark for each coefficient, and a mark
for the set of each coefficient's descendants. The marks take the place of SPIHT's three lists.
"""

from typing import NamedTuple

import numpy as np

from percodec.codec.geometry import BAND_LEVELS, BAND_ORIENTATIONS, BANDS, LEVELS, band_shape, shrink
from percodec.runtime.jit import at, float32, inline, int32, int64, kernel, put, subroutine

MARGIN = 2
MARKS = 16

# Marks of coefficients and of sets.
OUTSIDE, UNLISTED, WAITING, TESTED = range(4)
# A significant coefficient's mark is FOUND + 2 * (planes since, up to 5) + (1 if negative).
FOUND = 4
# A set of all descendants is WAITING or TESTED. Once significant, its children are coded and the
# rest is a set in turn. Once that is significant too, or empty, the set is split.
REST_WAITING, REST_TESTED, REST_TESTED_AT_ONCE, SPLIT_AT_ONCE, SPLIT_NOW, SPLIT_LAST, SPLIT_LONG_AGO = range(
    4, 11
)

# Columns of `Sheet.bands`. The grid is the size of the level's LL band, which a band can lack a line of.
ORIGIN, GRID_HEIGHT, GRID_WIDTH, LEVEL, ORIENTATION, FIRST_ROW = range(6)


class Sheet(NamedTuple):
    """The state of one group. `marks` ends with two blank pages, which stand in for absent channels."""

    stride: int
    page: int
    bands: np.ndarray
    values: np.ndarray  # int32, a page a channel. A decoder sets the bit below the lowest known one.
    marks: np.ndarray  # uint8, two pages a channel: coefficients, then sets.
    pages: np.ndarray  # The marks again, as (page, place).
    reach: np.ndarray  # uint8, a page a channel, encoder only: planes of the largest descendant.
    listed_rows: np.ndarray  # bool, (channel, row of a band): whether any of its coefficients is listed.


def _starts(length: int) -> list[int]:
    """Where the high side of each level starts along one axis, from coarse to fine, then the end."""
    sizes = [shrink(length, LEVELS)] + [shrink(length, level) for level in range(LEVELS, 0, -1)]
    return list(MARGIN + np.cumsum(np.add(sizes, MARGIN)))


def new_sheet(height: int, width: int, channels: int, encoding: bool) -> Sheet:
    """A sheet in the state in which coding starts: the coarsest level is listed."""
    tops, lefts = _starts(height), _starts(width)
    stride, page = int(lefts[-1]), int(tops[-1] * lefts[-1])
    bands, rows = np.empty((BANDS, 6), np.int64), 0
    for band, (level, orientation) in enumerate(zip(BAND_LEVELS, BAND_ORIENTATIONS, strict=True)):
        top = tops[LEVELS - level] if orientation // 2 else MARGIN
        left = lefts[LEVELS - level] if orientation % 2 else MARGIN
        bands[band] = (
            top * stride + left,
            shrink(height, level),
            shrink(width, level),
            level,
            orientation,
            rows,
        )
        rows += shrink(height, level)
    pages = np.zeros((2 * channels + 2, page), np.uint8)
    sheet = Sheet(
        stride,
        page,
        bands,
        np.zeros(channels * page, np.int32),
        pages.ravel(),
        pages,
        np.zeros(channels * page if encoding else 0, np.uint8),
        np.zeros((channels, rows), np.bool_),
    )
    marks = pages[:-2].reshape(channels, 2, -1, stride)
    for band, level in enumerate(BAND_LEVELS):
        mark = WAITING if level == LEVELS else UNLISTED
        marks[:, 0, *band_window(sheet, band, band_shape(height, width, band))] = mark
        if band > 0 and level > 1:
            marks[:, 1, *band_window(sheet, band, bands[band, GRID_HEIGHT : GRID_WIDTH + 1])] = mark
    sheet.listed_rows[:, : bands[4, FIRST_ROW]] = True
    return sheet


def band_window(sheet: Sheet, band: int, shape: tuple[int, ...] | np.ndarray) -> tuple[slice, slice]:
    """Where a band lies on a page."""
    top, left = divmod(int(sheet.bands[band, ORIGIN]), sheet.stride)
    return slice(top, top + shape[0]), slice(left, left + shape[1])


@inline
def place(sheet: Sheet, band: int, y: int, x: int) -> int:
    """The index of a coefficient within a page."""
    return sheet.bands[band, ORIGIN] + y * sheet.stride + x


@subroutine
def start_plane(sheet: Sheet, channel: int) -> None:
    """Age a channel's marks by one bitplane."""
    marks, sets = sheet.pages[2 * channel], sheet.pages[2 * channel + 1]
    for i in range(marks.size):
        mark = marks[i]
        marks[i] = WAITING if mark == TESTED else np.uint8(mark + 2) if FOUND <= mark < MARKS - 2 else mark
    for i in range(sets.size):
        mark = sets[i]
        waiting = WAITING if mark == TESTED else REST_WAITING if mark >= REST_WAITING else mark
        sets[i] = SPLIT_LONG_AGO if mark >= SPLIT_LAST else SPLIT_LAST if mark >= SPLIT_AT_ONCE else waiting


@kernel
def write_band(sheet: Sheet, channel: int, band: int, source: np.ndarray, window: tuple[int, ...]) -> None:
    """Copy a group's `window` (top, left, height, width) of a band of whole numbers onto the sheet."""
    top, left, height, width = window
    for y in range(height):
        row = source[top + y, left:]
        values = sheet.values[channel * sheet.page + place(sheet, band, y, 0) :]
        for x in range(width):
            values[x] = int32(row[x])


@kernel
def read_band(sheet: Sheet, channel: int, band: int, target: np.ndarray, window: tuple[int, ...]) -> None:
    """Copy a decoded band off the sheet. A value with unknown low bits lands a little below their middle."""
    top, left, height, width = window
    for y in range(height):
        row = target[top + y, left : left + width]
        if not sheet.listed_rows[channel, sheet.bands[band, FIRST_ROW] + y]:
            for x in range(row.size):
                row[x] = 0
            continue
        values = sheet.values[channel * sheet.page + place(sheet, band, y, 0) :]
        for x in range(width):
            size = int32(abs(values[x]))
            span = int32(size & -size)
            estimate = float32(int32((size - span) >> 1) + int32(7 * int64(span) >> 4))
            row[x] = estimate if values[x] >= 0 else -estimate


@inline
def _planes(size: int, shift: int) -> int:
    """The bitplanes that a magnitude takes, raised by `shift`. Read from its float's exponent."""
    exponent = float32(size).view(np.int32) >> 23
    return int32(exponent - 126 + shift) if size else int32(0)


@kernel
def measure_reach(sheet: Sheet, channel: int, shifts: np.ndarray) -> int:
    """Fill `reach` from the leaves up, and return the bitplanes that the channel takes."""
    values, reach = sheet.values[channel * sheet.page :], sheet.reach[channel * sheet.page :]
    most = 0
    for band in range(BANDS - 1, -1, -1):
        for y in range(sheet.bands[band, GRID_HEIGHT]):
            start, width = place(sheet, band, y, 0), sheet.bands[band, GRID_WIDTH]
            if band <= 3:
                for i in range(start, start + width):
                    most = max(most, _planes(abs(values[i]), shifts[band]), int64(reach[i]))
            else:
                _raise_parents(
                    values[start:],
                    reach[start:],
                    width,
                    shifts[band],
                    reach[place(sheet, band - 3, y >> 1, 0) :],
                )
    return most


@inline
def _raise_parents(
    values: np.ndarray, reach: np.ndarray, width: int, shift: int, parents: np.ndarray
) -> None:
    for x in range((width + 1) >> 1):
        own = np.uint8(_planes(int32(abs(at(values, 2 * x)) | abs(at(values, 2 * x + 1))), shift))
        put(parents, x, max(parents[x], own, at(reach, 2 * x), at(reach, 2 * x + 1)))
