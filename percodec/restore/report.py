"""What a repair found, and what it did."""

from dataclasses import dataclass, replace

from percodec.restore.detection.gaps import LOSSES, Findings, Gap
from percodec.restore.detection.timeline import Timeline
from percodec.restore.plan import Plan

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


@dataclass(frozen=True)
class Report:
    """The result of `repair`."""

    repaired: list[int]  # The frames made, by their number in the output.
    events: list[Event]
    frames: int  # In the output.


def _event(gap: Gap, line: Timeline, plan: Plan) -> Event:
    start, stop = gap.frames.start, gap.frames.stop
    first, time = int(plan.slot[start]), line.time[start]
    if start and gap.count != len(gap.frames):
        time = line.time[start - 1] + (line.time[min(stop, len(line) - 1)] - line.time[start - 1]) / (
            gap.count + 1
        )
        if gap.mend:
            first = int(plan.slot[start - 1] + plan.kept[start - 1])
    action = "left" if not gap.mend else "repeated" if gap.note else "interpolated"
    last = max(int(plan.slot[stop]) - 1, first)
    return Event(gap.kind, first, last, gap.count, round(float(time - line.time[0]), 6), action, gap.note)


def report_on(line: Timeline, findings: Findings, plan: Plan) -> Report:
    """Describe the gaps in terms of the output."""
    events: list[Event] = []
    latest = 0.0
    for event in (_event(gap, line, plan) for gap in findings.gaps):
        recurs = event.kind not in (*LOSSES, "fade") and events and events[-1].kind == event.kind
        if recurs and event.time - latest < _SAME_STRETCH:
            events[-1] = replace(events[-1], last=event.last, count=events[-1].count + event.count)
        else:
            events.append(event)
        latest = event.time
    return Report(plan.made(), events, int(plan.slot[-1]))
