"""Correct the scan's belief in each gap by the clock, the motion across it, and the gaps around it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from percodec.restore.detection.gap import LIKELY, SURE, Gap
from percodec.restore.detection.strides import Stride
from percodec.restore.detection.timeline import STILL, Timeline

_POSSIBLE_SKIP = 0.3  # From this belief, a skip gets a second look.
_OPEN = 0.01  # And from this one, a gap. No belief counts as nearer to certain.
_LONGER = 1.2  # A step that changes so much more than those beside it always gets one.
_LEAP = 1.4, 3  # As does one with no gap, in this range of ratios, if those beside it are alike.
_LONG_HOLE = 0.85  # The least belief in a hole in a steady clock, if the step across it is so long.
_LONG_START = 0.05  # The same for a gap after the first frame, which is rarely a loss.
_DOUBTFUL = (LIKELY + SURE) / 2
_COMPANY = 60  # Frames. Gaps that are nearer may have one cause.
_REFUTED = -1  # Evidence under this is not overruled by company.

Weigh = Callable[[Sequence[Stride]], dict[Stride, float]]


def plain_steps(line: Timeline, gaps: list[Gap]) -> np.ndarray:
    """Whether each frame follows the one before with no gap or smear between."""
    is_plain = np.diff(line.damage > 0, prepend=True) + line.damage == 0
    for gap in gaps:
        is_plain[gap.frames.start : gap.frames.stop + 1] = False
    return is_plain


def _stride(line: Timeline, gap: Gap, is_plain: np.ndarray) -> Stride | None:
    """The steps by which to measure a gap, if those beside it can serve as a yardstick."""
    start, stop, hold = gap.frames.start, gap.frames.stop, gap.hold
    if start == 0 or stop == len(line) or gap.count % hold or line.is_blank[gap.frames].any():
        return None
    before = (start - 1 - hold, start - 1) if start > hold else None
    after = (stop, stop + hold) if stop + hold < len(line) else None
    sides = [side for side in (before, after) if side]
    if not sides or (hold == 1 and not all(is_plain[last] for _, last in sides)):
        return None
    return Stride(before, (stop - 1, stop), after, gap.count // hold + 1)


def updated(belief: float, evidence: float) -> float:
    """Bayes's rule, for evidence that is a log of odds."""
    belief = min(max(belief, _OPEN), 1 - _OPEN)
    return float(belief / (belief + (1 - belief) * np.exp(-evidence)))


def _beside(line: Timeline, stride: Stride) -> np.ndarray:
    """The change in the steps on each side."""
    return line.change[[step[1] for step in (stride.before, stride.after) if step]]


def _least_belief(line: Timeline, gap: Gap, stride: Stride) -> float:
    """The scan reads rhythms better than lengths, so a long step is never ruled out unseen."""
    if line.change[gap.frames.stop] < _LONGER * _beside(line, stride).mean():
        return 0
    return _LONG_START if not stride.before else _LONG_HOLE if gap.is_hole else _OPEN


def _leaps(line: Timeline) -> np.ndarray:
    """Whether the step into each frame stands out amid steady motion."""
    framed = np.pad(line.change, 1)
    less, more = np.minimum(framed[:-2], framed[2:]), np.maximum(framed[:-2], framed[2:])
    stands_out = (line.change > _LEAP[0] * more) & (line.change < _LEAP[1] * more)
    return stands_out & (more < _LONGER * less) & (less > 4 * STILL)


def _in_company(gaps: list[Gap], beliefs: np.ndarray, among: list[int]) -> dict[int, float]:
    """For each of some gaps, the best belief near it, if most of them there are losses. Otherwise 0.

    Where motion is too unsteady to tell, this does. It never changes a clip in which no loss is sure.
    """
    found = {}
    for place, index in enumerate(among):
        gap, around = gaps[index], among[max(place - 2, 0) : place + 3]
        alike = [each for each in around if gaps[each].is_hole == gap.is_hole]
        near = beliefs[[each for each in alike if abs(gaps[each].frames.start - gap.frames.start) < _COMPANY]]
        found[index] = float(near.max()) if (near > LIKELY).mean() > 0.5 else 0
    return found


def _measurable(line: Timeline, gaps: list[Gap], is_plain: np.ndarray) -> dict[int, Stride]:
    """The stride of each gap that has one, by its index. On a clock with no one rate, a hole has none."""
    strides = (_stride(line, gap, is_plain) if _is_timed(line, gap) else None for gap in gaps)
    return {index: stride for index, stride in enumerate(strides) if stride}


def _is_timed(line: Timeline, gap: Gap) -> bool:
    return not gap.is_hole or line.clock.is_steady(gap.frames.start)


def _most_confidence(line: Timeline, gap: Gap) -> float:
    """Recorders linger on their first picture, and a clock with no one rate has long waits of its own."""
    is_lingering = gap.frames.start == 1 and gap.kind != "blank"
    return _DOUBTFUL if is_lingering or not _is_timed(line, gap) else 1


def second_look(line: Timeline, gaps: list[Gap], weigh: Weigh) -> tuple[list[Gap], dict[int, float]]:
    """The gaps with their final confidence, and the evidence for each frame that may follow a skip."""
    is_plain, beliefs = plain_steps(line, gaps), np.array([gap.confidence for gap in gaps])
    skips = np.flatnonzero(is_plain & ((line.beliefs.skipped > _POSSIBLE_SKIP) | _leaps(line))).tolist()
    jumps = {skip: _stride(line, Gap(range(skip, skip), 1, "skipped", 1), is_plain) for skip in skips}
    strides = _measurable(line, gaps, is_plain)
    moving = [index for index, stride in strides.items() if _beside(line, stride).min() > STILL]
    for index, company in _in_company(gaps, beliefs, moving).items():
        beliefs[index] = max(
            beliefs[index], min(company, _OPEN), _least_belief(line, gaps[index], strides[index])
        )
    strides = {index: stride for index, stride in strides.items() if beliefs[index] >= _OPEN}
    found = weigh([*strides.values(), *filter(None, jumps.values())])
    for index, stride in strides.items():
        beliefs[index] = updated(beliefs[index], found[stride])
    ceilings = [_most_confidence(line, gap) for gap in gaps]
    for index, company in _in_company(gaps, np.minimum(beliefs, ceilings), moving).items():
        if index in strides and found[strides[index]] > _REFUTED:
            beliefs[index] = max(beliefs[index], company)
    final = zip(gaps, np.minimum(beliefs, ceilings).tolist(), strict=True)
    evidence = {skip: found[stride] for skip, stride in jumps.items() if stride}
    return [replace(gap, confidence=belief) for gap, belief in final], evidence
