"""Lay out the output: where each source frame goes, and which frames must be made."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from percodec.restore.detection.gaps import Findings
from percodec.restore.detection.timeline import Timeline

_CLOCK_ERROR = 0.0011  # Seconds. Matroska rounds times to milliseconds.


@dataclass(frozen=True, eq=False)
class Plan:
    """An entry for each source frame. `slot` has one more, which is the length of the output."""

    slot: np.ndarray  # The first output frame at or after it.
    good: np.ndarray  # Whether frames may be made from it.
    kept: np.ndarray  # Whether it is that output frame.
    held: np.ndarray  # Whether it is repeated until the next good frame, with no motion made up.
    moving: np.ndarray  # Whether the step into it shows how the scene moves.
    rate: Fraction | None  # A steady rate for the output, in place of the source's times.

    def made(self) -> list[int]:
        """The output frames that are no source frame."""
        is_made = np.ones(self.slot[-1], bool)
        is_made[self.slot[:-1][self.kept]] = False
        return np.flatnonzero(is_made).tolist()


def lay_out(line: Timeline, findings: Findings, rate: Fraction | None, max_gap: int) -> Plan:
    """Replace and insert what is to be mended. With a `rate`, fill a new grid of times instead."""
    good, inserted = np.ones(len(line), bool), np.zeros(len(line), np.int32)
    held, moving = findings.room > max_gap, findings.moving.copy()
    for gap in findings.gaps:
        if gap.mend:
            good[gap.frames.start : gap.frames.stop] = False
            around = slice(max(gap.frames.start - 1, 0), gap.frames.stop)
            inserted[around] = findings.room[around]
        else:
            moving[gap.frames.stop : gap.frames.stop + 1] = False
    if rate is None:
        return Plan(np.concatenate([[0], np.cumsum(inserted + 1)]), good, good, held, moving, None)
    places = (np.append(line.time, line.time[-1] + line.duration[-1]) - line.time[0]) * float(rate)
    slack = min(_CLOCK_ERROR * float(rate), 0.25)
    slot = np.ceil(places - slack).astype(np.int64)
    kept = good & (np.abs(places - slot) <= slack)[:-1] & (np.diff(slot) > 0)
    return Plan(slot, good, kept, held, moving, rate)
