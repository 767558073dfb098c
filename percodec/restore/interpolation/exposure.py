"""Follow a change of light over the whole frame: a fade, flicker or automatic exposure.

Both frames are brought to the light of the time between them. They then agree wherever the motion is
right, and what only one of them shows gets the same light as the rest.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from percodec.transforms.sampling import sample
from percodec.transforms.warp import resized

_POINTS = 1500  # About as many are compared.
_MOST_GAIN = 8
_FLAT = 4.0  # A variance that says nothing of the gain.
_NOISE = 0.25  # Grey levels.
_ROUNDS = 8
_SEARCHES = 3  # For the motion, at most.
_SHADES, _MARKED = np.array([50, 200]), 2  # Changing either shade by so many levels disturbs matching.


class Change(NamedTuple):
    """after = gain * before + offset, with an offset for each working plane."""

    gain: float
    offsets: list[np.ndarray]


def _matched(before: np.ndarray, after: np.ndarray, flow: np.ndarray | None) -> list[np.ndarray]:
    """Local means around the same points of the scene in both frames, as (channel, point)."""
    pair: list[Sequence[np.ndarray]] = [cv2.split(each) for each in (before, after)]
    if flow is not None:
        pair = [list(resized(np.array(each), flow.shape[1:])) for each in pair]
        pair[1] = [sample(each, flow) for each in pair[1]]
    height, width = pair[0][0].shape
    step = min(max(round((height * width / _POINTS) ** 0.5), 1), height, width)
    # Whole factors are much faster.
    size, kept = (width // step, height // step), np.s_[: height // step * step, : width // step * step]
    return [
        np.array(
            [cv2.resize(each[kept], size, interpolation=cv2.INTER_AREA).ravel() for each in frame], float
        )
        for frame in pair
    ]


def _middle(values: np.ndarray) -> np.ndarray:
    """The median along the last axis, at a fraction of the cost of NumPy's for so few."""
    return np.sort(values)[..., values.shape[-1] // 2]


def _gain(x: np.ndarray, y: np.ndarray) -> float:
    """The ratio of the two spreads, over the points that lie near one line.

    Black bars and clipped highlights are the same in any light, so points that do not change count
    less. Where most points are such, as on a screen, the light is taken to be steady.
    """
    gain, weights = 1.0, np.ones_like(x)
    for _ in range(_ROUNDS):
        dx, dy = x - weights @ x / weights.sum(), y - weights @ y / weights.sum()
        first, last = (weights @ np.square(each) / weights.sum() + _FLAT for each in (dx, dy))
        gain = min(max(float(last / first) ** 0.5, 1 / _MOST_GAIN), _MOST_GAIN)
        misses = np.abs(dy - gain * dx)
        weights = 1 / np.square(1 + np.square(misses / (2 * _middle(misses) + _NOISE)))
    return gain


def _light_change(
    before: Sequence[np.ndarray], after: Sequence[np.ndarray], flow: np.ndarray | None = None
) -> Change:
    """Measure the change in luma and any chroma, along the flow from `before` to `after` or else in place."""
    pairs = [_matched(*pair, flow) for pair in zip(before, after, strict=True)]
    gain = _gain(pairs[0][0].ravel(), pairs[0][1].ravel())
    return Change(gain, [_middle(y - gain * x) for x, y in pairs])


def _scaled(plane: np.ndarray, gain: float, offsets: np.ndarray) -> np.ndarray:
    return cv2.transform(plane, np.column_stack([gain * np.eye(len(offsets)), offsets]))


def relit(
    before: Sequence[np.ndarray], after: Sequence[np.ndarray], change: Change, t: float
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Both frames in the light of time `t`. Planes that have no offset, such as alpha, stay as they are."""
    first, last, gain = list(before), list(after), 1 + t * (change.gain - 1)
    back = gain / change.gain
    for number, offset in enumerate(change.offsets):
        first[number] = _scaled(before[number], gain, t * offset)
        last[number] = _scaled(after[number], back, (t - back) * offset)
    return first, last


def lit_like(luma: np.ndarray, model: np.ndarray) -> np.ndarray:
    """A plane in the light of another, which shows the same things in about the same places."""
    change = _light_change([luma], [model])
    return _scaled(luma, change.gain, change.offsets[0])


def follow_light(
    before: Sequence[np.ndarray],
    after: Sequence[np.ndarray],
    find_flows: Callable[[np.ndarray, np.ndarray], Sequence[np.ndarray]],
) -> tuple[Sequence[np.ndarray], Change]:
    """The flows both ways, and the change of light along them. If it is marked, they are found again.

    Motion comes first, since a pan over a smooth slope looks like a change of light.
    """
    colours = 1 + (len(before) > 1 and before[1].ndim == 3)  # Alpha has no light.
    first, last, allowed_for = before, after, _SHADES
    for _ in range(_SEARCHES):
        flows = find_flows(first[0], last[0])
        change = _light_change(before[:colours], after[:colours], flows[0])
        shades = change.gain * _SHADES + change.offsets[0]
        if np.abs(shades - allowed_for).max() <= _MARKED:
            break
        (first, last), allowed_for = relit(before, after, change, 0.5), shades
    return flows, change
