"""Gather the model's beliefs about single frames into gaps, each with a kind and a confidence."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, groupby

import numpy as np

from percodec.restore.detection.gap import LIKELY, PADDING, Gap
from percodec.restore.detection.second_look import Weigh, plain_steps, second_look, updated
from percodec.restore.detection.timeline import STILL, Timeline, runs

_LONGEST_HOLD = 3  # Repeats of one picture, in a cadence or a spell of overload.
_DRIFT = 14  # Frames between a skip and the repeat that makes up for it, at most.
_CADENCE = 26  # Frames between the repeats of a conversion, at most: those of 24 a second to 25.
_CLEAR = 2  # The evidence that a skip needs, as nothing but motion shows one.


def _ticks(line: Timeline, frames: range) -> tuple[int, np.ndarray]:
    """The frames of a gap with the holes around them, and the belief that each run of them is lost."""
    around = slice(max(frames.start, 1), frames.stop + 1)
    absent, shown = line.clock.absent[around], slice(frames.start, frames.stop)
    beliefs = [line.beliefs.frozen[shown][~line.is_blank[shown]], line.beliefs.missing[around][absent > 0]]
    return len(frames) + int(absent.sum()), np.concatenate(beliefs).astype(float)


def _gap(line: Timeline, frames: range, hold: int = 1) -> Gap:
    count, beliefs = _ticks(line, frames)
    kind = (
        "missing" if not frames else "blank" if 2 * line.is_blank[frames].sum() >= len(frames) else "frozen"
    )
    return Gap(frames, count, kind, float(beliefs.mean()) if len(beliefs) else 1, hold)


def _cadence(line: Timeline, found: list[range], index: int) -> int:
    """The frames for which the pictures on each side of a run are held, if they are and lose nothing."""
    run, sides = found[index], found[max(index - 1, 0) : index] + found[index + 1 : index + 2]
    holds = [
        len(side) + 1
        for side in sides
        if 1 in (run.start - side.stop, side.start - run.stop) and line.beliefs.frozen[side].max() < LIKELY
    ]
    return min(holds) if len(holds) == 2 and min(holds) <= min(len(run), _LONGEST_HOLD + 1) else 1


def _candidates(line: Timeline) -> Iterator[Gap]:
    """Every run of repeats or blank frames, and every hole, outside the smeared frames."""
    is_smeared = line.damage > 0
    is_bad = ((np.maximum(line.beliefs.repeats, line.beliefs.frozen) > LIKELY) | line.is_blank) & ~is_smeared
    is_bad[0] = line.is_blank[0] and not is_smeared[0]
    found = runs(is_bad)
    for index, run in enumerate(found):
        hold = _cadence(line, found, index)
        gap = _gap(line, run[hold - 1 :], hold)
        if gap.confidence < LIKELY and (blanks := runs(line.is_blank[run])):  # A still scene can go dark too.
            yield from (replace(_gap(line, run[each.start : each.stop]), confidence=1) for each in blanks)
        else:
            yield gap
    is_sound = ~(is_bad | is_smeared)
    holes = np.flatnonzero(line.clock.absent[1:].astype(bool) & is_sound[1:] & is_sound[:-1]) + 1
    yield from (_gap(line, range(hole, hole)) for hole in holes.tolist())


def _through_spells(gaps: list[Gap]) -> Iterator[Gap]:
    """The middle of a long spell of overload looks like a cadence. It is as sure as the spell's two ends."""
    is_short = [gap.count <= _LONGEST_HOLD and gap.kind != "blank" for gap in gaps]
    is_joined = [
        index > 0
        and is_short[index]
        and is_short[index - 1]
        and gap.frames.start - gaps[index - 1].frames.stop <= 2
        for index, gap in enumerate(gaps)
    ]
    for _, numbered in groupby(
        zip(np.cumsum(np.logical_not(is_joined)), gaps, strict=True), lambda each: each[0]
    ):
        spell = [gap for _, gap in numbered]
        ends = (float(np.median([gap.confidence for gap in end])) for end in (spell[:3], spell[-3:]))
        least = min(ends) if len(spell) > 3 else 0
        yield from (replace(gap, confidence=max(gap.confidence, least)) for gap in spell)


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


def _harmless_kind(line: Timeline, gaps: list[Gap], index: int) -> str:
    """What to call a gap that is no loss."""
    gap, near = gaps[index], gaps[max(index - 1, 0) : index + 2]
    after = gap.frames.stop
    is_held = any(1 in (each.frames.start - after, gap.frames.start - each.frames.stop) for each in near)
    if after == len(line) and is_held and gap.count <= _LONGEST_HOLD:  # The last of the held pictures.
        return "animation"
    if after == len(line) or line.change[after] < STILL:
        return "still"
    if gap.is_hole:
        spacings = np.diff([each.frames.start for each in gaps[max(index - 2, 0) : index + 3]])
        is_regular = len(spacings) >= 2 and np.ptp(spacings) <= 1 and abs(line.clock.error[after]) < 0.1
        return "conversion" if is_regular else "variable-rate"
    if _only_light_changes(line, gap.frames):
        return "fade"
    if gap.count > _LONGEST_HOLD:
        return "still"
    return "animation" if is_held else "conversion"


def _lone_repeats(gaps: list[Gap]) -> list[int]:
    """The single repeats that hide no motion, and are no part of a cadence."""
    padding = [gap for gap in gaps if gap.kind in PADDING]
    spacings = np.diff([-np.inf, *(gap.frames.start for gap in padding), np.inf])
    is_lone = np.minimum(spacings[:-1], spacings[1:]) > _CADENCE
    return [gap.frames.start for gap in compress(padding, is_lone) if gap.count == len(gap.frames) == 1]


def _skips(line: Timeline, gaps: list[Gap], jumps: dict[int, float]) -> Iterator[Gap]:
    """Each skip, with the lone repeat that makes up for it if there is one."""
    is_plain = plain_steps(line, gaps)
    weighed = {skip: updated(float(line.beliefs.skipped[skip]), jumps[skip]) for skip in jumps}
    skips = {skip: belief for skip, belief in weighed.items() if belief > LIKELY and jumps[skip] > _CLEAR}
    for repeat in _lone_repeats(gaps):
        before = np.logical_and.accumulate(is_plain[max(repeat - _DRIFT, 1) : repeat][::-1]).sum()
        after = np.logical_and.accumulate(is_plain[repeat + 2 : repeat + _DRIFT]).sum()
        near = [skip for skip in range(repeat - before, repeat + 2 + after) if skip in skips]
        skip = max(near, key=skips.__getitem__, default=0)
        if near and (belief := updated(float(line.beliefs.surplus[repeat]), jumps[skip])) > LIKELY:
            yield Gap(range(skip, skip), 1, "skipped", min(skips.pop(skip), belief), surplus=repeat)
            is_plain[min(skip, repeat) : max(skip, repeat) + 1] = False
    yield from (Gap(range(skip, skip), 1, "skipped", skips[skip]) for skip in skips if is_plain[skip])


def _with_its_cadence(line: Timeline, gap: Gap) -> Gap:
    """A hold that lost nothing is padding from its first repeat."""
    run = range(gap.frames.start - gap.hold + 1, gap.frames.stop)
    return replace(gap, frames=run, count=_ticks(line, run)[0], hold=1)


def find_gaps(line: Timeline, weigh: Weigh) -> list[Gap]:
    """Every loss, and all that only looks like one, in order. `weigh` gives the evidence of strides."""
    gaps, jumps = second_look(line, sorted(_candidates(line), key=lambda gap: gap.frames.start), weigh)
    gaps = list(
        _through_spells([_with_its_cadence(line, gap) if gap.confidence < LIKELY else gap for gap in gaps])
    )
    for index, gap in enumerate(gaps):
        if line.is_blank[gap.frames].any() and _fades(line, gap.frames):
            gaps[index] = replace(gap, kind="fade", confidence=0)
        elif gap.confidence < LIKELY:
            gaps[index] = replace(gap, kind=_harmless_kind(line, gaps, index))
    skips = list(_skips(line, gaps, jumps))
    dropped = {skip.surplus for skip in skips}
    smears = (
        Gap(run, _ticks(line, run)[0], "damaged", float(line.damage[run].max()))
        for run in runs(line.damage > 0)
    )
    found = [*(gap for gap in gaps if gap.frames.start not in dropped), *skips, *smears]
    return sorted(found, key=lambda gap: (gap.frames.start, gap.frames.stop))
