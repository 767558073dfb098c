"""Find the frames that show the one before again.

Lossy coding makes a repeat differ a little, and by more than some sound clips move. So each frame is
judged against the steps around it.
"""

from collections import deque
from statistics import median

import numpy as np

from percodec.restore.detection.timeline import Timeline

_CLEAR, _LIKELY = 0.2, 0.4  # A repeat's change, as a share of the steps on both sides.
_NOISE = 4.0  # No codec changes a repeat's thumbnail by more grey levels.
_STIR = 4.0  # A step that changes no pixel of the thumbnail by more is only noise.
_CREEP = 0.25  # Pixels. A frame that moves by more is slow, not frozen.
_SLOWING, _LEAP = 0.7, 1.5  # A step over the one beside it.


def _turns_round(change: np.ndarray, start: int, stop: int) -> bool:
    """Whether the motion eases into the halt and out of it, as a pendulum's does."""
    if start < 3 or stop + 2 > len(change):
        return False
    eases_in = change[start - 1] < _SLOWING * change[start - 2]
    return bool(stop - start == 1 and eases_in and change[stop] < _SLOWING * change[stop + 1])


def _confirmed(line: Timeline, shown: np.ndarray, change: np.ndarray, run: range, before: float) -> bool:
    """Whether a run that is quiet beside the steps before it is also quiet beside those after."""
    if run.stop == len(shown):
        return bool(np.median(change[run.start :]) < _CLEAR * before)
    noise = change[run.start : run.stop]
    later = change[run.stop : run.stop + 4]
    later = later[later >= _CLEAR * later[0]]  # More repeats may follow.
    usual = min(before, later[0], np.median(later))
    if _turns_round(change, run.start, run.stop):
        return False
    if np.median(noise) < _CLEAR * usual and noise.max() < _LIKELY * usual:
        return True
    # Heavy coding noise hides a repeat's stillness, but not that the motion stops and then leaps.
    motion = line.motion[shown[run.start - 1 : run.stop + 1]]
    halts = motion[1:-1].max() < _CLEAR * min(motion[0], motion[-1])
    leaps = later[0] > _LEAP * max(change[run.start - 1], np.median(later))
    return bool(noise.max() < _LIKELY * usual and (leaps or (halts and len(run) > 1)))


def find_repeats(line: Timeline) -> np.ndarray:
    """Whether each frame repeats the last one that showed something. Still scenes are all repeats."""
    shown = np.flatnonzero(~line.solid)
    change, quiet = line.change[shown], line.peak[shown] < _STIR
    may_repeat = (change < _NOISE) & (line.motion[shown] < _CREEP)
    repeats = np.zeros(len(line), bool)
    steps = deque(change[~quiet & ~line.cut[shown]][:3].tolist() or [np.inf], maxlen=3)
    start = 1
    while start < len(shown):
        before, stop = min(steps[-1], median(steps)), start
        while stop < len(shown) and may_repeat[stop] and change[stop] < _LIKELY * before:
            stop += 1
        run = range(start, stop)
        if run and _confirmed(line, shown, change, run, before):
            repeats[shown[start:stop]] = True
        else:
            # The motion has only slowed, and a repeat may yet follow. Exact copies say nothing of its pace.
            stop = start + max(int(np.argmax(np.append(change[start:stop], 1) > 0)), 1)
            if change[start] > 0:
                steps.append(float(change[start]))
        start = stop
    # Noise alone, for two frames or more, is a still scene whatever lies around it.
    calm = quiet & (change < 0.1 * _STIR)
    calm[0:1] = False
    repeats[shown[1:][calm[1:] & calm[:-1]]] = True
    return repeats


def find_lulls(line: Timeline) -> np.ndarray:
    """Whether each frame changes far less than others close on both sides.

    Too weak a sign to replace a frame by, but enough to show the rhythm of repeats that noise half hides.
    """
    framed = np.pad(line.change, 2, "reflect") if len(line) > 2 else np.zeros(len(line) + 4)
    sides = np.maximum(framed[:-4], framed[1:-3]), np.maximum(framed[3:-1], framed[4:])
    return (line.change < 0.5 * np.minimum(*sides)) & ~line.solid
