"""Decide which breaks in a clip's motion are losses."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from percodec.restore.detection.holes import find_holes
from percodec.restore.detection.repeats import find_lulls, find_repeats
from percodec.restore.detection.timeline import Timeline, runs

LOSSES = ("missing", "frozen", "blank", "named")
TOO_LONG, AT_CUT, AT_END = "too long", "at a cut", "at an end"

_REACH = 12  # Frames on each side that show how a scene moves.
_LEAP = 1.4  # A loss makes the next step twice the usual or more. A repeat that was added leaves it at 1.
_STILL = 2  # Grey levels. If no pixel changes by more across a gap, there is nothing to make.
_DENSE = 1 / 3  # With a larger share of pauses on both sides, they are the clip's own manner.
_LONGEST_CADENCE = 60  # Frames.


@dataclass(frozen=True)
class Gap:
    """The frames that repeat, show nothing or are missing between two good ones."""

    frames: range  # Those that are there. It is empty for a hole, and starts at the frame after it.
    count: int  # With those that are missing.
    kind: str
    leap: float = 1  # The motion across it, over that of a usual step nearby.
    note: str = ""
    mend: bool = False


@dataclass(frozen=True, eq=False)
class Findings:
    """The gaps, the frames that would fit after each frame, and which steps into a frame are plain motion."""

    gaps: list[Gap]
    room: np.ndarray
    moving: np.ndarray


def _sides(flags: np.ndarray, frames: range) -> tuple[np.ndarray, np.ndarray]:
    """The entries for the steps before a gap, and after the step that crosses it."""
    start, stop = frames.start, frames.stop + 1
    return flags[max(start - _REACH, 1) : start], flags[stop : stop + _REACH]


def _over_usual(steps: np.ndarray, moving: np.ndarray, frames: range) -> float:
    sides = zip(_sides(steps, frames), _sides(moving, frames), strict=True)
    before, after = (side[usable] for side, usable in sides)
    near = np.concatenate([before[-2:], after[:2]])
    return (
        float(steps[frames.stop] / (np.median(near) + 1e-3)) if near.size and frames.stop < len(steps) else 1
    )


def _leap(line: Timeline, moving: np.ndarray, frames: range) -> float:
    """Flow falls short in very fast motion. The change does not, but it grows more slowly than the step."""
    return max(_over_usual(line.motion, moving, frames), _over_usual(line.change, moving, frames) ** 1.5)


def _find_gaps(line: Timeline, bad: np.ndarray, room: np.ndarray) -> list[tuple[range, int]]:
    holes = np.flatnonzero((room[:-1] > 0) & ~bad[:-1] & ~bad[1:]).tolist()
    found = sorted([*runs(bad), *(range(index + 1, index + 1) for index in holes)], key=lambda run: run.start)
    return [(run, len(run) + int(room[max(run.start - 1, 0) : run.stop].sum())) for run in found]


def _fades(line: Timeline, frames: range) -> bool:
    """Whether the picture dims into a gap or out of it."""
    for near, far in ((frames.start - 1, frames.start - 3), (frames.stop, frames.stop + 2)):
        if 0 <= near < len(line):
            outer = line.contrast[min(max(far, 0), len(line) - 1)]
            if line.contrast[near] < max(0.7 * outer, 3):
                return True
    return False


def _only_light_changes(line: Timeline, frames: range) -> bool:
    """Whether a change of brightness and contrast explains the step across a gap, as in a slow fade."""
    ends = [frames.start - 1, frames.stop]
    explained = np.hypot(np.diff(line.level[ends]), np.diff(line.contrast[ends]))[0]
    return bool(explained > 0.7 * line.change[frames.stop] > 0)


def _on_beat(gaps: list[Gap], index: int, length: int) -> bool:
    """Whether gaps like this one come at a regular spacing, with no motion missing in them."""
    gap = gaps[index]
    near = gaps[max(index - 6, 0) : index] + gaps[index + 1 : index + 7]
    alike = {
        each.frames.start - gap.frames.start: each
        for each in near
        if (each.kind, each.count) == (gap.kind, gap.count)
    }
    for period in {abs(offset) for offset in alike if abs(offset) <= _LONGEST_CADENCE}:
        slack = 1 if period > 8 else 0
        beats = {
            beat: each.leap
            for offset, each in alike.items()
            if abs(offset - (beat := round(offset / period)) * period) <= slack and 0 < abs(beat) <= 4
        }
        in_a_row = any({*pair} <= beats.keys() for pair in ((-2, -1), (-1, 1), (1, 2)))
        if (in_a_row or len(beats) >= 3) and np.median([gap.leap, *beats.values()]) < _LEAP:
            return True
        if length < 3 * period and len(gaps) == 2:  # The clip ends before a third beat.
            return max(each.leap for each in gaps) < _LEAP
    return False


def _in_rhythm(line: Timeline, gap: Gap, pauses: np.ndarray) -> bool:
    """Like `_on_beat`, for short cadences whose other repeats are too noisy to be sure of."""
    for period in range(2, 8):
        beats = gap.frames.start + period * np.array([-4, -3, -2, -1, 1, 2, 3, 4])
        beats = beats[(beats > 1) & (beats < len(line) - 1)]
        kept = beats[pauses[beats]]
        if len(kept) >= max(0.6 * len(beats), 3):
            leaps = (line.change[kept + 1] / (line.change[kept - 1] + 1e-3)) ** 1.5
            if np.median(leaps) < _LEAP:
                return True
    return False


def _is_held_drawing(gaps: list[Gap], index: int) -> bool:
    """Whether a single frame parts a run of repeats from the next or the last."""
    return any(
        later.frames.start - gap.frames.stop == 1
        for gap, later in pairwise(gaps[max(index - 1, 0) : index + 2])
    )


def _why_timed(line: Timeline, gaps: list[Gap], index: int, is_dense: bool) -> str | None:
    """What a hole is, if it is no loss."""
    gap = gaps[index]
    if is_dense or (gap.frames.start == 1 and gap.leap < _LEAP):  # Recorders often linger on the first frame.
        return "variable-rate"
    if _on_beat(gaps, index, len(line)):
        return "conversion"
    return "still" if line.peak[gap.frames.stop] < _STILL else None


def _why_repeated(line: Timeline, gaps: list[Gap], index: int, is_dense: bool) -> str | None:
    """What a run of repeats is, if it is no loss."""
    gap, after = gaps[index], gaps[index].frames.stop
    if after == len(line):
        return "still" if gap.count > 2 else None
    if _only_light_changes(line, gap.frames):
        return "fade"
    if is_dense:
        return "animation" if gap.count <= 3 else "still"
    if _on_beat(gaps, index, len(line)):
        return "animation" if _is_held_drawing(gaps, index) else "conversion"
    # In shaky footage a few lost frames need not leave a leap. More do.
    is_pause = gap.count > 4 and (gap.leap < _LEAP or line.cut[after])
    return "still" if is_pause or line.peak[after] < _STILL else None


def _intent(line: Timeline, gaps: list[Gap], index: int, pauses: np.ndarray) -> str | None:
    """What a gap is, if it is no loss. `pauses` marks the steps that are repeats or holes."""
    gap = gaps[index]
    if gap.kind == "blank":
        return "fade" if _fades(line, gap.frames) else None
    shares = [side.mean() for side in _sides(pauses, gap.frames) if len(side) >= 4]
    if gap.kind == "missing":
        return _why_timed(line, gaps, index, min(shares, default=0) > _DENSE)
    intent = _why_repeated(line, gaps, index, min(shares, default=0) > _DENSE)
    return intent or ("conversion" if gap.count == 1 and _in_rhythm(line, gap, pauses) else None)


def _judged(line: Timeline, gap: Gap, max_gap: int) -> Gap:
    """Say what can be done about a loss."""
    at_end = gap.frames.start == 0 or gap.frames.stop == len(line)
    note = AT_END if at_end else AT_CUT if line.cut[gap.frames.stop] else ""
    if gap.kind == "named":
        return replace(gap, note=note, mend=True)
    if gap.count > max_gap and not at_end:
        return replace(gap, note=TOO_LONG)
    # At a cut, a frozen frame is one side repeated already, and a blank one may be meant.
    return replace(gap, note=note, mend=not note or gap.kind == "missing")


def _blanks_within(line: Timeline, solid: np.ndarray, frames: range, max_gap: int) -> list[Gap]:
    blanks = (frames[run.start : run.stop] for run in runs(solid[frames.start : frames.stop]))
    return [
        Gap(run, len(run), "fade")
        if _fades(line, run)
        else _judged(line, Gap(run, len(run), "blank"), max_gap)
        for run in blanks
    ]


def named_gaps(line: Timeline) -> Findings:
    """The frames that the user named, and no others."""
    gaps = [_judged(line, Gap(run, len(run), "named"), 0) for run in runs(line.named)]
    return Findings(gaps, np.zeros(len(line), np.int32), ~(find_repeats(line) | line.solid | line.cut))


def find_gaps(line: Timeline, max_gap: int) -> Findings:
    """Find every gap, and mark for mending the losses of at most `max_gap` frames."""
    repeats, solid, (room, uneven) = find_repeats(line), line.solid, find_holes(line.time)
    bad = repeats | solid
    room[uneven & (bad | np.roll(bad, -1))] = 0  # Beside a loss, an uneven wait is still no hole.
    lulls = repeats | find_lulls(line)
    moving, pauses = ~(lulls | solid | line.cut), lulls | np.roll(room > 0, 1)
    gaps = []
    for frames, count in _find_gaps(line, bad, room):
        blanks = int(solid[frames.start : frames.stop].sum())
        kind = "missing" if not frames else "blank" if 2 * blanks >= len(frames) else "frozen"
        gaps.append(Gap(frames, count, kind, _leap(line, moving, frames)))
    judged = []
    for index, gap in enumerate(gaps):
        is_uneven = gap.kind == "missing" and uneven[gap.frames.start - 1]
        intent = "variable-rate" if is_uneven else _intent(line, gaps, index, pauses)
        judged.append(replace(gap, kind=intent) if intent else _judged(line, gap, max_gap))
        if intent and gap.kind == "frozen":  # A still scene can lose its picture too.
            judged += _blanks_within(line, solid, gap.frames, max_gap)
    return Findings(judged, room, moving)
