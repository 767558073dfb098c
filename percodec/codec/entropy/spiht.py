"""Set partitioning in hierarchical trees (Said and Pearlman 1996), in both directions.

Each bitplane has SPIHT's three passes. They visit bands from coarse to fine and each band in
reading order, not in the order of lists. That keeps the state in cache, and lets every decision
see its neighbours' outcomes.
"""

import numpy as np

from percodec.codec.entropy import sheet as marks
from percodec.codec.entropy.contexts import DESCENDANTS, REST, take_aim
from percodec.codec.entropy.decisions import (
    Job,
    Scan,
    code_decision,
    new_scan,
    phase,
    refine_coefficient,
    test_coefficient,
)
from percodec.codec.entropy.model import Trace
from percodec.codec.entropy.range_coder import ONE, code_bit, is_spent, position
from percodec.codec.entropy.sheet import FIRST_ROW, GRID_HEIGHT, GRID_WIDTH, place, start_plane
from percodec.codec.geometry import BANDS
from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, int64, kernel, put, subroutine

MAX_PLANES = 28
PASSES = 3

_RUN = 64  # Marks that are searched at a time.
_LISTED_BEFORE = 0  # The history of a coefficient or set that is not being tested for the first time.


@inline
def _find(job: Job, scan: Scan, y: int, page: int, lowest: int, highest: int) -> int:
    """List in `job.columns` the places in a row whose mark is in a range."""
    sheet = job.sheet
    if not sheet.listed_rows[scan.channel, sheet.bands[scan.band, FIRST_ROW] + y] or is_spent(job.coder):
        return 0
    start = (2 * scan.channel + page) * sheet.page + place(sheet, scan.band, y, 0)
    width, count = sheet.bands[scan.band, GRID_WIDTH], 0
    # A run may overshoot the row, but not the marks, which end with blank pages.
    for left in range(0, width, _RUN):
        matches = lanes.within(lanes.load(sheet.marks, start + left, _RUN), lowest, highest)
        while lanes.first_lane(matches) < min(width - left, _RUN):
            put(job.columns, count, left + lanes.first_lane(matches))
            matches &= matches - np.uint64(1)
            count += 1
    return count


@subroutine
def _test_listed(job: Job, scan: Scan, trace: Trace | None) -> None:
    for y in range(job.sheet.bands[scan.band, GRID_HEIGHT]):
        for found in range(_find(job, scan, y, 0, marks.WAITING, marks.WAITING)):
            test_coefficient(job, scan, y, int64(job.columns[found]), _LISTED_BEFORE, trace)


@subroutine
def _refine(job: Job, scan: Scan, trace: Trace | None) -> None:
    for y in range(job.sheet.bands[scan.band, GRID_HEIGHT]):
        for found in range(_find(job, scan, y, 0, marks.FOUND + 2, marks.MARKS - 1)):
            refine_coefficient(job, scan, y, int64(job.columns[found]), trace)


@inline
def _test_children(job: Job, below: Scan, y: int, x: int, trace: Trace | None) -> int:
    """List and test the children of (y, x). Return how many are significant."""
    sheet, found = job.sheet, 0
    for child in range(4):
        down, along = 2 * y + (child >> 1), 2 * x + (child & 1)
        if down < sheet.bands[below.band, GRID_HEIGHT]:
            sheet.listed_rows[below.channel, sheet.bands[below.band, FIRST_ROW] + down] = True
        if at(sheet.pages[2 * below.channel], place(sheet, below.band, down, along)) != marks.OUTSIDE:
            history = (
                1 + child + 4 * min(found, 1) + (8 if found == 0 and child == 3 and below.level == 1 else 0)
            )
            found += test_coefficient(job, below, down, along, history, trace)
    return found


@inline
def _sibling_history(job: Job, scan: Scan, sets: np.ndarray, y: int, x: int) -> int:
    """For a set listed in this plane: its turn among its siblings, and whether one was significant."""
    if scan.band <= 3:
        return _LISTED_BEFORE
    parent = at(sets, place(job.sheet, scan.band - 3, y >> 1, x >> 1))
    if parent != marks.SPLIT_NOW and parent != marks.SPLIT_AT_ONCE:
        return _LISTED_BEFORE
    turn, found = 2 * (y & 1) + (x & 1), 0
    for sibling in range(turn):
        found |= (
            at(sets, place(job.sheet, scan.band, (y & ~1) + (sibling >> 1), (x & ~1) + (sibling & 1)))
            > marks.TESTED
        )
    return 1 + turn + 4 * found


@inline
def _test_rest(job: Job, scan: Scan, plane: int, y: int, x: int, history: int, trace: Trace | None) -> bool:
    """Test the descendants of (y, x) beyond its children. If any is significant, list the children's sets."""
    sheet, first, reach = job.sheet, place(job.sheet, scan.band + 3, 2 * y, 2 * x), 0
    children = (first, first + 1, first + sheet.stride, first + sheet.stride + 1)
    if job.coder.encoding:
        for child in children:
            reach = max(reach, int64(at(sheet.reach, scan.channel * sheet.page + child)))
    if code_decision(job, scan, REST, y, x, history, int(reach > plane), trace) != 1:
        return False
    sets = sheet.pages[2 * scan.channel + 1]
    for child in children:
        if at(sets, child) == marks.UNLISTED:
            put(sets, child, marks.WAITING)
    return True


@inline
def _test_set(job: Job, scan: Scan, below: Scan, plane: int, y: int, x: int, trace: Trace | None) -> None:
    sheet, here = job.sheet, place(job.sheet, scan.band, y, x)
    sets, history = sheet.pages[2 * scan.channel + 1], _LISTED_BEFORE
    if at(sets, here) == marks.WAITING:
        significant = job.coder.encoding and at(sheet.reach, scan.channel * sheet.page + here) > plane
        hint = 4 * _sibling_history(job, scan, sets, y, x) + phase(scan, y, x)
        if code_decision(job, scan, DESCENDANTS, y, x, hint, int(significant), trace) != 1:
            put(sets, here, marks.TESTED)
            return
        history = 1 + _test_children(job, below, y, x, trace)
    if below.level == 1 or _test_rest(job, scan, plane, y, x, history, trace):
        put(sets, here, marks.SPLIT_AT_ONCE if history else marks.SPLIT_NOW)
    else:
        put(sets, here, marks.REST_TESTED_AT_ONCE if history else marks.REST_TESTED)


@subroutine
def _test_sets(job: Job, scan: Scan, plane: int, trace: Trace | None) -> None:
    below = new_scan(job, scan.channel, scan.band + 3, plane)
    for y in range(job.sheet.bands[scan.band, GRID_HEIGHT]):
        # TESTED lies within the range, but no set of this row has that mark yet.
        for found in range(_find(job, scan, y, 1, marks.WAITING, marks.REST_WAITING)):
            _test_set(job, scan, below, plane, y, int64(job.columns[found]), trace)


@subroutine
def _code_pass(job: Job, number: int, channel: int, plane: int, trace: Trace | None) -> None:
    for band in range(BANDS):
        scan, reversible = new_scan(job, channel, band, plane), job.reversible[channel]
        if number == 1 and band > 0 and scan.level > 1:
            take_aim(job.aim, job.sheet, channel, job.colours, band + 3, reversible, 0, DESCENDANTS)
            take_aim(job.aim, job.sheet, channel, job.colours, band, reversible, DESCENDANTS, REST + 1)
            _test_sets(job, scan, plane, trace)
        elif number != 1 and scan.plane >= 0:
            take_aim(job.aim, job.sheet, channel, job.colours, band, reversible, 0, DESCENDANTS)
            if number == 0:
                _test_listed(job, scan, trace)
            else:
                _refine(job, scan, trace)


@kernel
def code_planes(job: Job, planes: np.ndarray, ends: np.ndarray, trace: Trace | None) -> None:
    """Code how many bitplanes each channel takes, then the planes. `ends` gets where each pass ends."""
    for channel in range(planes.size):
        count = 0
        for digit in range(4, -1, -1):
            count = 2 * count + max(code_bit(job.coder, ONE // 2, planes[channel] >> digit & 1), 0)
        planes[channel] = min(count, MAX_PLANES)
    for plane in range(MAX_PLANES - 1, -1, -1):
        for channel in range(planes.size):
            if plane < planes[channel] - 1 and not is_spent(job.coder):
                start_plane(job.sheet, channel)
        for number in range(PASSES):
            for channel in range(planes.size):
                if plane < planes[channel] and not is_spent(job.coder):
                    _code_pass(job, number, channel, plane, trace)
            ends[(MAX_PLANES - 1 - plane) * PASSES + number] = position(job.coder)
