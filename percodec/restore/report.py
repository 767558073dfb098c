"""What a repair found, and what it did."""

from dataclasses import dataclass, replace

import numpy as np

from percodec.restore.detection.gap import LOSSES, Gap
from percodec.restore.plan import Plan, Way

_SAME_STRETCH = 4  # Seconds. Harmless gaps of one kind that are closer are reported as one event.


@dataclass(frozen=True)
class Event:
    """A loss, or something like one that was left alone. docs/repair.md lists the kinds and actions."""

    kind: str
    first: int  # Frames of the output, from 0. For a hole that stays open, both are the frame after it.
    last: int
    count: int  # The frames that were lost, or that look so.
    time: float  # Seconds from the first frame.
    action: str
    note: str
    confidence: float = 1  # That a picture was lost, from 0 to 1.
    input_frame: int = 0  # Its first frame in the input, or the one after a hole or a skip.


@dataclass(frozen=True)
class Report:
    """The result of `repair`."""

    repaired: list[int]  # The frames made, by their number in the output.
    events: list[Event]
    frames: int  # In the output.
    copied: int = 0  # Frames that were written as the source stored them.
    encoded: int = 0  # The others. In a dry run, both are 0.


def _event(gap: Gap, times: np.ndarray, plan: Plan) -> Event:
    start, stop = gap.frames.start, gap.frames.stop
    if gap.mend and gap.surplus is not None:  # It also moves the frames between the skip and the repeat.
        start, stop = min(start, gap.surplus), max(stop, gap.surplus + 1)
    previous, first, end = np.searchsorted(plan.places, [start - 1, start, stop]).tolist()
    time = times[start]
    if start and gap.count != len(gap.frames) and gap.surplus is None:
        time = times[start - 1] + (times[min(stop, len(times) - 2)] - times[start - 1]) / (gap.count + 1)
        if gap.mend:
            first = previous + int(plan.ways[min(previous, len(plan) - 1)] == Way.KEPT)
    action = "left" if not gap.mend else "repeated" if gap.note else "interpolated"
    when, confidence = round(float(time - times[0]), 6), round(gap.confidence, 2)
    return Event(
        gap.kind, first, max(end - 1, first), gap.count, when, action, gap.note, confidence, gap.frames.start
    )


def report_on(gaps: list[Gap], times: np.ndarray, plan: Plan) -> Report:
    """Describe the gaps in terms of the output. `times` are those of the source's frames."""
    events: list[Event] = []
    latest = 0.0
    for event in (_event(gap, times, plan) for gap in gaps):
        recurs = event.kind not in (*LOSSES, "fade") and events and events[-1].kind == event.kind
        if recurs and event.time - latest < _SAME_STRETCH:
            count, confidence = events[-1].count + event.count, max(events[-1].confidence, event.confidence)
            events[-1] = replace(events[-1], last=event.last, count=count, confidence=confidence)
        else:
            events.append(event)
        latest = event.time
    return Report(plan.made(), events, len(plan))
