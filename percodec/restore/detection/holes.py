"""Find the frames that are missing from the timestamps."""

import numpy as np

_REACH = 8  # Intervals on each side that show the usual rate.
_SLACK = 0.25  # Of the usual interval: the jitter of a clock that still has one rate.


def _usual(sides: list[np.ndarray]) -> float:
    """The interval on the slower side, so that a change of rate is not taken for a run of holes."""
    long_enough = [side for side in sides if len(side) >= 3] or [np.concatenate(sides)]
    return max(float(np.percentile(side, 40, method="lower")) for side in long_enough)


def find_holes(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many frames would fit after each one, and whether that wait is part of a variable rate.

    A hole lasts a whole number of intervals, and the intervals around it are steady.
    """
    intervals = np.diff(times)
    room, uneven = np.zeros(len(times), np.int32), np.zeros(len(times), bool)
    if len(intervals) < 2:
        return room, uneven
    shortest_near = np.lib.stride_tricks.sliding_window_view(
        np.pad(intervals, _REACH, "edge"), 2 * _REACH + 1
    )
    for index in np.flatnonzero(intervals > 1.5 * shortest_near.min(axis=1)):
        sides = [intervals[max(index - _REACH, 0) : index], intervals[index + 1 : index + 1 + _REACH]]
        usual = _usual(sides)
        near = np.concatenate(sides) / usual
        single = np.abs(near - 1) < _SLACK
        length = intervals[index] / (usual * near[single].mean())
        if length > 1.5:
            on_grid = (np.abs(near - np.rint(near)) < _SLACK) & (near > 0.5)
            is_whole = abs(length - round(length)) < _SLACK or length > 8  # Errors add up in a long one.
            room[index] = min(round(length) - 1, 1 << 30)
            uneven[index] = not (is_whole and on_grid.mean() >= 0.8 and single.mean() >= 0.5)
    return room, uneven
