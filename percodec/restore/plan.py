"""Lay out the output: when each frame is shown, and what it is made of."""

from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from percodec.restore.detection.gap import PADDING, Gap
from percodec.restore.detection.verdicts import AT_CUT, GHOST

_CLOCK_ERROR = 0.0011  # Seconds. Matroska rounds times to milliseconds.
_EVENING = 4  # Pictures. The width of the Gaussian over which a padding repeat's wait is spread.
_NEAR_ENOUGH = 0.2  # Of an output frame. A picture that is moved by less stays where it is.


class Way(IntEnum):
    """How an output frame comes about."""

    KEPT = 0  # It is the source frame `before`.
    REPEATED = 1  # It is that frame, at a time that is not its own.
    MADE = 2  # It lies `share` of the way from `before` to `after`.
    THAWED = 3  # The same, under whatever moved on in the frozen frame at its place.
    CONCEALED = 4  # It is the smeared frame at its place, mended from `before` and `after`.


@dataclass(frozen=True, eq=False)
class Plan:
    """An entry for each frame of the output. The numbers in it are those of source frames."""

    times: np.ndarray  # In seconds. One more gives the end.
    places: np.ndarray  # The frame that the source shows at that time.
    ways: np.ndarray
    before: np.ndarray
    after: np.ndarray
    share: np.ndarray
    good: np.ndarray  # The source frames from which others may be made.
    moments: np.ndarray  # The time that the content of each of those belongs at.
    added: np.ndarray  # For each source frame, the missing ones after it that are mended.

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def is_unchanged(self) -> np.ndarray:
        """Whether each frame is the source's at its place."""
        return (self.ways == Way.KEPT) & (self.before == self.places)

    def made(self) -> list[int]:
        """The output frames that are no source frame."""
        return np.flatnonzero(self.ways != Way.KEPT).tolist()


class _Source:
    """What the gaps mean for each source frame."""

    def __init__(self, times: np.ndarray, absent: np.ndarray, gaps: list[Gap]) -> None:
        self.times, count = times.copy(), len(times) - 1
        self.added = np.zeros(count, np.int64)  # New frames after it.
        self.ways = np.full(count, Way.MADE, np.uint8)  # For the frames that are made at its place.
        self.is_good = np.ones(count, bool)
        self.shift = np.zeros(count, np.int8)  # Frames by which it is to be shown later.
        for gap in gaps:
            self._mend(gap, absent) if gap.mend else self._leave(gap)
        self.moments = self.times[np.arange(count) + self.shift]

    def _leave(self, gap: Gap) -> None:
        start, stop = gap.frames.start, gap.frames.stop
        if gap.kind == "damaged":
            self.ways[max(start - 1, 0) : stop] = Way.REPEATED
        elif gap.note and gap.note != AT_CUT and gap.kind != "skipped" and gap.count > 0:
            self.ways[stop - 1] = Way.REPEATED

    def _mend(self, gap: Gap, absent: np.ndarray) -> None:
        start, stop = gap.frames.start, gap.frames.stop
        self.is_good[start:stop] = False
        if gap.surplus is not None:
            self.is_good[gap.surplus] = False
            self.shift[start : gap.surplus], self.shift[gap.surplus + 1 : start] = 1, -1
        elif gap.kind == "skipped":
            self.added[start - 1] += 1
            self.times[start:] += np.median(np.diff(self.times[max(start - 4, 0) : start + 4]))
        elif gap.kind != "named":
            self.added[start - 1 : stop] = absent[start : stop + 1]
        if gap.kind == "damaged":
            self.ways[start - 1 : stop] = Way.CONCEALED
        elif gap.note == GHOST:
            self.ways[start - 1 : stop] = Way.REPEATED
        elif gap.kind == "frozen":
            self.ways[start:stop] = Way.THAWED

    def even_out(self, gaps: list[Gap], period: float) -> None:
        """Drop the padding, and spread the time that it took over the pictures around it."""
        padding = np.zeros(len(self.times))
        for gap in (gap for gap in gaps if gap.kind in PADDING):
            self.is_good[gap.frames.start : gap.frames.stop] = False
            wait = self.times[gap.frames.stop] - self.times[gap.frames.start - 1]
            padding[gap.frames.stop] = wait * gap.count / (gap.count + 1)
        late = np.cumsum(padding[:-1])[self.is_good]
        if late.any() and len(late) > 1:
            taps = np.exp(-0.5 * np.linspace(-3, 3, 6 * _EVENING + 1) ** 2)
            framed = np.pad(late, 3 * _EVENING, "reflect", reflect_type="odd")
            moves = np.convolve(framed, taps / taps.sum(), "valid") - late
            self.moments[self.is_good] += np.where(np.abs(moves) < _NEAR_ENOUGH * period, 0, moves)


def _own_slots(source: _Source, gaps: list[Gap]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The source's frames and those added among them: their times, places, and the moments that they show."""
    places = np.repeat(np.arange(len(source.added)), source.added + 1)
    firsts = np.searchsorted(places, np.arange(len(source.times)))
    times = np.interp(np.arange(len(places) + 1), firsts, source.times)
    due = times[:-1].copy()
    for gap in (gap for gap in gaps if gap.mend and gap.hold > 1):  # Made pictures are held like the others.
        start, stop = firsts[gap.frames.start - 1], firsts[gap.frames.stop]
        pictures = np.arange(stop - start - 1) // gap.hold + 1
        due[start + 1 : stop] = times[start] + (times[stop] - times[start]) * pictures / (pictures[-1] + 1)
    return times, places, due


def lay_out(times: np.ndarray, absent: np.ndarray, gaps: list[Gap], rate: Fraction | None) -> Plan:
    """Replace and add what is to be mended. With a `rate`, fill a new grid of times instead.

    `times` are those of the source's frames and its end, and `absent` counts the holes before each frame.
    """
    source, slack = _Source(times, absent, gaps), 1e-7
    if rate is None:
        times, places, due = _own_slots(source, gaps)
    else:
        period = float(1 / rate)
        slack = min(_CLOCK_ERROR, period / 4)
        source.even_out(gaps, period)
        times = times[0] + period * np.arange(np.ceil((source.times[-1] - times[0] - slack) / period) + 1)
        places, due = np.searchsorted(source.times, times[:-1] + slack, "right") - 1, times[:-1]
    good = np.flatnonzero(source.is_good)
    moments = np.maximum.accumulate(source.moments[good])
    reached = np.searchsorted(moments, due + slack, "right")
    before, after = np.maximum(reached - 1, 0), np.minimum(reached, len(good) - 1)
    share = (due - moments[before]) / np.maximum(moments[after] - moments[before], slack)
    ways = np.where(before == after, Way.REPEATED, source.ways[places]).astype(np.uint8)
    ways[np.abs(due - moments[before]) <= slack] = Way.KEPT
    return Plan(
        times, places, ways, good[before], good[after], share.astype(np.float32), good, moments, source.added
    )
