"""Follow a change of light over the whole frame: a fade, flicker or automatic exposure.

Both frames are brought to the light of the time between them. They then agree wherever the motion is
right, and what only one of them shows gets the same light as the rest.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from percodec.transforms.warp import sample

_POINTS = 1500  # About as many are compared.
_MOST_GAIN = 8
_FLAT = 4.0  # A variance that says nothing of the gain.
_NOISE = 0.25  # Grey levels.
_ROUNDS = 8


class Change(NamedTuple):
    """after = gain * before + offset, with an offset for each working plane."""

    gain: float
    offsets: list[np.ndarray]


def _matched(before: np.ndarray, after: np.ndarray, flow: np.ndarray) -> list[np.ndarray]:
    """Local means around the same points of the scene in both frames, as (point, channel)."""
    step = max((flow[0].size / _POINTS) ** 0.5, 1)
    height, width = (max(round(side / step), 1) for side in flow.shape[1:])
    here, there = (cv2.resize(each, flow.shape[:0:-1], interpolation=cv2.INTER_AREA) for each in (before, after))
    return [
        cv2.resize(each, (width, height), interpolation=cv2.INTER_AREA).reshape(height * width, -1).astype(float)
        for each in (here, sample(there, flow))
    ]


def _gain(x: np.ndarray, y: np.ndarray) -> float:
    """The ratio of the two spreads, over the points that lie near one line.

    Black bars and clipped highlights are the same in any light, so points that do not change count
    less. Where most points are such, as on a screen, the light is taken to be steady.
    """
    gain, weights = 1.0, np.ones_like(x)
    for _ in range(_ROUNDS):
        dx, dy = x - weights @ x / weights.sum(), y - weights @ y / weights.sum()
        first, last = (weights @ np.square(each) / weights.sum() + _FLAT for each in (dx, dy))
        gain = float(np.clip((last / first) ** 0.5, 1 / _MOST_GAIN, _MOST_GAIN))
        misses = np.abs(dy - gain * dx)
        weights = 1 / np.square(1 + np.square(misses / (2 * np.median(misses) + _NOISE)))
    return gain


def _light_change(before: Sequence[np.ndarray], after: Sequence[np.ndarray], flow: np.ndarray) -> Change:
    """Measure the change in luma and any chroma, along the flow from `before` to `after`."""
    pairs = [_matched(*pair, flow) for pair in zip(before, after, strict=True)]
    gain = _gain(pairs[0][0].ravel(), pairs[0][1].ravel())
    return Change(gain, [np.median(y - gain * x, axis=0).astype(np.float32) for x, y in pairs])


def relit(
    before: Sequence[np.ndarray], after: Sequence[np.ndarray], change: Change, t: float
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Both frames in the light of time `t`. Planes that have no offset, such as alpha, stay as they are."""
    first, last, gain = list(before), list(after), np.float32(1 + t * (change.gain - 1))
    for number, offset in enumerate(change.offsets):
        back = gain / np.float32(change.gain)
        first[number] = gain * before[number] + np.float32(t) * offset
        last[number] = back * after[number] + (np.float32(t) - back) * offset
    return first, last


def follow_light(
    before: Sequence[np.ndarray],
    after: Sequence[np.ndarray],
    find_flows: Callable[[np.ndarray, np.ndarray], Sequence[np.ndarray]],
) -> tuple[Sequence[np.ndarray], Change]:
    """The flows both ways, and the change of light. Each needs the other, so the light is measured twice."""
    still = np.zeros((2, *(-(-side // 4) for side in before[0].shape)), np.float32)
    first, last = relit(before[:1], after[:1], _light_change(before[:1], after[:1], still), 0.5)
    flows = find_flows(first[0], last[0])
    colours = 1 + (len(before) > 1 and before[1].ndim == 3)  # Alpha has no light.
    return flows, _light_change(before[:colours], after[:colours], flows[0])
