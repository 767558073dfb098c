"""Fit a steady clock to a clip's timestamps, and count the ticks that have no frame."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_REACH = 12  # Intervals on each side that show the usual rate.
_GAIN = 0.25  # The share of a timestamp's error by which the clock is corrected.
_WOBBLE = 0.36  # Of a tick. A clock that strays further has no one rate.
_CHUNK = 4096  # Intervals at a time, which bounds the memory.


class Clock(NamedTuple):
    """An entry for each frame."""

    absent: np.ndarray  # The ticks without a frame, just before it.
    error: np.ndarray  # How late it comes after the frame before, as a share of a tick.

    def is_steady(self, frame: int) -> bool:
        """Whether the frames around one keep to an even grid of ticks, however they wobble about it."""
        late = np.cumsum(self.error[max(frame - _REACH, 0) : frame + _REACH])
        numbers = np.arange(len(late))
        return bool(np.abs(late - np.polyval(np.polyfit(numbers, late, 1), numbers)).max() < _WOBBLE)


def _usual(intervals: np.ndarray) -> np.ndarray:
    """The mean of each row, without the holes. Wobble's short and long waits cancel in it."""
    usual = np.percentile(intervals, 40, axis=1, method="lower", keepdims=True)
    for longest in (1.9, 1.6, 1.55):
        single = (intervals < longest * usual) & (intervals > 0.3 * usual)
        usual = (intervals * single).sum(axis=1, keepdims=True) / single.sum(axis=1, keepdims=True)
    return usual[:, 0]


def _periods(intervals: np.ndarray) -> np.ndarray:
    """The length of a tick at each interval. Where the rate changes, it is that of the slower side."""
    framed, count = np.pad(intervals, _REACH, "reflect"), len(intervals)
    sides, around = (sliding_window_view(framed, width) for width in (_REACH, 2 * _REACH + 1))
    periods = np.empty(count)
    for start in range(0, count, _CHUNK):
        stop = min(start + _CHUNK, count)
        before, after = _usual(sides[start:stop]), _usual(sides[start + _REACH + 1 : stop + _REACH + 1])
        slower = np.maximum(before, after)
        changes = slower > 1.4 * np.minimum(before, after)
        periods[start:stop] = np.where(changes, slower, _usual(around[start:stop]))
    return periods


def fit_clock(times: np.ndarray) -> Clock:
    """Follow the timestamps as a phase-locked loop does, so that their wobble is not taken for a hole."""
    absent, error = np.zeros(len(times), np.int32), np.zeros(len(times), np.float32)
    if len(times) < 3:
        return Clock(absent, error)
    intervals = np.diff(times)
    late = 0.0  # The last frame's time, less that of its tick.
    for number, wait in enumerate(intervals / _periods(intervals), 1):
        ticks = max(round(wait + late), 1) if wait > 1.35 else 1
        absent[number], error[number] = min(ticks - 1, 1 << 30), wait - ticks
        late = min(max((late + wait - ticks) * (1 - _GAIN), -0.3), 0.3)
    return Clock(absent, error)
