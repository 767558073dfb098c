"""SPIHT's five decisions. Each gathers its context, then writes the true bit or reads one."""

from typing import Any, NamedTuple

import numpy as np

from percodec.codec.entropy import contexts
from percodec.codec.entropy.contexts import (
    BAND_ROWS,
    COUNT,
    KINDS,
    NEAR_COUNT,
    STAGE_ROWS,
    Aim,
    other_channel,
)
from percodec.codec.entropy.model import Trace, add_row, decide, first_row
from percodec.codec.entropy.range_coder import SPENT, Coder
from percodec.codec.entropy.sheet import FOUND, LEVEL, MARKS, ORIENTATION, TESTED, Sheet, place
from percodec.codec.geometry import CELL_LEVEL
from percodec.runtime.jit import at, inline, int64, put

TEST, SIGN, REFINE = contexts.TEST, contexts.SIGN, contexts.REFINE


class Job(NamedTuple):
    """All that coding one group needs."""

    coder: Coder
    sheet: Sheet
    aim: Aim
    table: np.ndarray
    heads: np.ndarray  # (channel, band class, kind, unit).
    colours: int  # 1 or 3. A further channel is alpha.
    reversible: np.ndarray  # bool for each channel.
    shifts: np.ndarray  # (channel, band): planes by which a band is raised.
    step_map: np.ndarray  # uint8 for each cell.
    columns: np.ndarray  # Scratch space for a row's places.


class Scan(NamedTuple):
    """The band and the bitplane being coded."""

    channel: int
    band: int
    plane: int  # Counted within the band: below 0, it has no bits left.
    level: int
    transposed: bool
    band_fact: int
    first_head: int


@inline
def new_scan(job: Job, channel: int, band: int, plane: int) -> Scan:
    """Describe a band at a plane that is counted over all bands."""
    level, orientation = job.sheet.bands[band, LEVEL], job.sheet.bands[band, ORIENTATION]
    role = channel if channel < job.colours else 0
    band_class = 3 * (min(level, 3) - 1) + orientation if band else 0
    first_head = (channel * job.heads.shape[1] + band_class) * KINDS
    band_fact = 7 * role + (level if band else 0)
    return Scan(
        channel, band, plane - job.shifts[channel, band], level, orientation == 2, band_fact, first_head
    )


@inline
def phase(scan: Scan, y: int, x: int) -> int:
    """A coefficient's place under its parent, as the net sees it."""
    return 2 * (x & 1) + (y & 1) if scan.transposed else 2 * (y & 1) + (x & 1)


@inline
def sum_facts(job: Job, net: int, band: int, stage: int, hint: int, trace: Trace | None) -> Any:
    """Start a sum with the rows of the three facts."""
    summed = add_row(first_row(job.table, net + band, trace), job.table, net + BAND_ROWS + stage, trace)
    return add_row(summed, job.table, net + BAND_ROWS + STAGE_ROWS + hint, trace)


@inline
def _context(job: Job, scan: Scan, kind: int, y: int, x: int, hint: int, trace: Trace | None) -> Any:
    sheet, offsets, rows = job.sheet, job.aim.offsets[kind], job.aim.rows[kind]
    cell = np.uint64(y << scan.level >> CELL_LEVEL), np.uint64(x << scan.level >> CELL_LEVEL)
    fineness = min(int64(job.step_map[cell]), 7) if scan.channel == 0 else 0
    stage = 8 * min(max(scan.plane, 0), 3) + fineness
    summed = sum_facts(job, job.aim.nets[kind], scan.band_fact, stage, hint, trace)
    here = place(sheet, scan.band, y, x)
    for slot in range(NEAR_COUNT[kind]):
        summed = add_row(summed, job.table, rows[slot] + int64(at(sheet.marks, here + offsets[slot])), trace)
    if kind > REFINE:
        relative, variant = place(sheet, scan.band + 3, 2 * y, 2 * x), 0
    else:
        relative, variant = place(sheet, max(scan.band - 3, 0), y >> 1, x >> 1), MARKS * phase(scan, y, x)
    for slot in range(NEAR_COUNT[kind], COUNT[kind]):
        mark = int64(at(sheet.marks, relative + at(offsets, slot)))
        summed = add_row(summed, job.table, at(rows, slot) + variant + mark, trace)
    return summed


@inline
def code_decision(
    job: Job, scan: Scan, kind: int, y: int, x: int, hint: int, bit: int, trace: Trace | None
) -> int:
    """Code one decision about the coefficient or set at (y, x). May return SPENT."""
    summed = _context(job, scan, kind, y, x, hint, trace)
    return decide(job.coder, summed, job.heads, scan.first_head + kind, bit, trace)


@inline
def _known_sign(sheet: Sheet, channel: int, index: int) -> int:
    mark = int64(at(sheet.marks, 2 * channel * sheet.page + index))
    return 1 - 2 * (mark & 1) if mark >= FOUND else 0


@inline
def _sign_vote(job: Job, scan: Scan, y: int, x: int, which: int) -> int:
    """From 0 to 6: the sign that another channel suggests, given how the two agree nearby."""
    sheet, other = job.sheet, other_channel(scan.channel, job.colours, which)
    here = place(sheet, scan.band, y, x)
    if other < 0 or _known_sign(sheet, other, here) == 0:
        return 3
    agreement = 0
    for down in range(-1, 2):
        for index in range(here + down * sheet.stride - 1, here + down * sheet.stride + 2):
            agreement += _known_sign(sheet, scan.channel, index) * _known_sign(sheet, other, index)
    if scan.band > 3:
        parent = place(sheet, scan.band - 3, y >> 1, x >> 1)
        agreement += _known_sign(sheet, scan.channel, parent) * _known_sign(sheet, other, parent)
    return 3 + _known_sign(sheet, other, here) * min(max(agreement, -3), 3)


@inline
def test_coefficient(job: Job, scan: Scan, y: int, x: int, history: int, trace: Trace | None) -> int:
    """Code whether a coefficient becomes significant, and if so its sign. Return 1 if it does."""
    sheet, here = job.sheet, place(job.sheet, scan.band, y, x)
    value = int64(at(sheet.values, scan.channel * sheet.page + here)) if job.coder.encoding else 0
    mark, hint = TESTED, 4 * history + phase(scan, y, x)
    if (
        scan.plane >= 0
        and code_decision(job, scan, TEST, y, x, hint, abs(value) >> scan.plane & 1, trace) == 1
    ):
        votes = 7 * _sign_vote(job, scan, y, x, 0) + _sign_vote(job, scan, y, x, 1)
        negative = code_decision(job, scan, SIGN, y, x, votes, int(value < 0), trace)
        if negative != SPENT:
            mark = FOUND + negative
            if not job.coder.encoding:
                put(sheet.values, scan.channel * sheet.page + here, (3 - 6 * negative) << scan.plane)
    put(sheet.marks, 2 * scan.channel * sheet.page + here, mark)
    return int(mark != TESTED)


@inline
def refine_coefficient(job: Job, scan: Scan, y: int, x: int, trace: Trace | None) -> None:
    """Code the next bit of a coefficient that was significant before this plane."""
    index = scan.channel * job.sheet.page + place(job.sheet, scan.band, y, x)
    value = int64(at(job.sheet.values, index))
    bits = abs(value) >> scan.plane + (0 if job.coder.encoding else 1)
    bit = code_decision(job, scan, REFINE, y, x, min(bits >> 1, 15), bits & 1, trace)
    if bit != SPENT and not job.coder.encoding:
        put(job.sheet.values, index, value + ((2 * bit - 1 if value > 0 else 1 - 2 * bit) << scan.plane))
