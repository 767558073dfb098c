"""Bend straight paths into curves, using the frames beyond the two neighbours (Li 2009, section 5.2).

A cubic through a point's places in four frames makes the fourth difference of its phase zero, where a
straight path makes the second zero.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.restore.interpolation.exposure import lit_like
from percodec.restore.interpolation.motion import flow_field, halved
from percodec.transforms.warp import padded, resized_field, warp

_NOISE, _MISFIT = 2, 200  # Mean squared errors that prove nothing, and that halve the trust in a flow.
_MARGIN = 1.5  # Flow fits any two frames this many times better.
_LEAST_TRUST = 0.1  # Below it, paths straighten.


def _mismatch(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(np.square(first - second), (0, 0), 2)


def _detour(made: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """How far an outer frame, brought back along the straight paths, still lies from the made one.

    The flow counts only as far as it makes the two fit better.
    """
    here = halved(made)
    there = lit_like(halved(expected), here)
    flow = np.array([cv2.medianBlur(part, 5) for part in flow_field(here, there)])
    straight, curved = _mismatch(here, there), _mismatch(here, warp(padded(there), flow))
    trust = np.maximum(straight - _MARGIN * curved, 0) / (straight + _NOISE) * _MISFIT / (_MISFIT + curved)
    across, down, total = (cv2.GaussianBlur(each, (0, 0), 2) for each in (*(flow * trust), trust))
    return np.array([across, down]) / (total + _LEAST_TRUST)


def path_offsets(
    made: np.ndarray, field: np.ndarray, t: float, outer: Sequence[np.ndarray], times: Sequence[float]
) -> np.ndarray:
    """How far each point of a made frame lies from its place on a straight path, as a field of half size.

    `field` is the motion from time 0 to time 1. The two `outer` lumas are at `times` beyond those.
    """
    steps, offsets = resized_field(field, made.shape), np.zeros_like(field)
    for luma, time, other in zip(outer, times, reversed(times), strict=True):
        # Lagrange's cubic that is 1 at this frame's time, and 0 at the other three.
        weight = t * (t - 1) * (t - other) / (time * (time - 1) * (time - other))
        offsets += np.float32(weight) * _detour(made, warp(padded(luma), steps, time - t))
    return offsets
