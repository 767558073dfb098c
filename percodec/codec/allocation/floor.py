"""Find a small draft in which no window misses a floor, and no colour drifts too far."""

from typing import NamedTuple

import numpy as np

from percodec.codec.allocation.colour import ColourGuard
from percodec.codec.allocation.drafts import Draft, Drafter
from percodec.codec.allocation.judge import Judge
from percodec.codec.allocation.worst_window import Lifter, log_loss
from percodec.codec.options import DEFAULT_EFFORT
from percodec.runtime.progress import report

MARGIN = 2e-5  # Covers the rounding error of SSIM in float32.
_LARGE = 3_000_000  # Pixels.
_MOST_ROUNDS = 300
_ROUGH_ROUNDS, _ROUGH_UNTIL = 12, 0.15  # Sketches serve until so small a share of cells misses.
_FEW = 0.2  # Below this share of cells, raises grow: overshooting costs ever fewer bytes.
_NUDGES = 8  # Before the whole picture's colour is refined.
_STRICT_NUDGES = 3 * _NUDGES


class Pace(NamedTuple):
    """How fast a floor is approached."""

    haste: float  # See `Lifter`.
    hurry: float  # See `lift_to_floor`.
    sketches: bool


# By effort.
_PACES = {
    1: Pace(3.0, 4, True),
    2: Pace(2.4, 4, True),
    3: Pace(1.9, 3, True),
    4: Pace(1.5, 4, True),
    5: Pace(1.2, 3, True),
    6: Pace(1.0, 1, True),
    7: Pace(0.8, 0.3, False),
    8: Pace(0.7, 0.2, False),
    9: Pace(0.6, 0, False),
}


def pace_for(effort: int, judge: Judge) -> Pace:
    """Up to the default effort, a large picture gives a little in bytes to spare its user seconds."""
    is_large = judge.reference[..., 0].size > _LARGE
    return _PACES[effort - (is_large and 1 < effort <= DEFAULT_EFFORT)]


def ceiling_of(floor: float) -> float:
    """The most loss that a cell may have."""
    return float(log_loss(floor + MARGIN))


def _lift(lifter: Lifter, ceiling: float, missing: float, hurry: float) -> None:
    report(f"{np.floor(1000 * (1 - missing)) / 10:g}% meets the floor")
    lifter.lift(ceiling, 1 + hurry * max(np.log2(_FEW / missing), 0))


def rough_out(drafter: Drafter, lifter: Lifter, floor: float, hurry: float) -> None:
    """Do most of the lifting on sketches."""
    for _ in range(_ROUGH_ROUNDS):
        lifter.glance(drafter.draft(lifter.boost))
        if missing := float(np.mean(lifter.loss > ceiling_of(floor))):
            _lift(lifter, ceiling_of(floor), missing, hurry)
        if missing < _ROUGH_UNTIL:
            return


def lift_to_floor(
    drafter: Drafter, lifter: Lifter, floor: float, guard: ColourGuard, hurry: float
) -> Draft | None:
    """Refine and nudge until the final pixels keep both promises. None means that the format cannot.

    With more `hurry`, the last cells take fewer rounds and more bytes.
    """
    ceiling, nudges, seen = ceiling_of(floor), 0, None
    for _ in range(_MOST_ROUNDS):
        draft = drafter.draft(lifter.boost)
        lifter.look(draft, since=seen)
        seen, misses = draft, lifter.loss > ceiling
        if misses.any():
            if lifter.boost[misses].max() < drafter.most_boost:
                _lift(lifter, ceiling, misses.mean(), hurry)
            elif not drafter.refine(for_colour=False):
                return None
        elif (nudge := guard.nudge(draft, lifter.canvas, strict=nudges < _STRICT_NUDGES)) is None:
            return draft
        else:
            nudges += 1
            if nudges % _NUDGES:
                drafter.steer(nudge)
            elif not drafter.refine(for_colour=True) and nudges > _STRICT_NUDGES:
                return None
    return None
