"""Guesses at the motion between two frames, as seen from a time between them.

Each is a field of half the frame's size that holds the whole step from one frame to the other.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.restore.interpolation.motion import View, camera_motion
from percodec.transforms.sampling import carried
from percodec.transforms.splat import splat

_SLOW, _NOISE = 0.5, 2  # A step in cells, and an error in grey levels, that tell nothing.


def _thrown(views: Sequence[View], t: float, camera: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Move each frame's steps to where their pixels are at time `t`, which keeps thin, fast things.

    Where two land on one place, the one in front is likely to match well and to move against the camera.
    """
    field, best = start.copy(), np.zeros_like(start[0])
    for view, gain in zip(views, (t, t - 1), strict=True):
        ranks = (cv2.magnitude(*(view.steps - camera)) + _SLOW) / (view.error + _NOISE)
        splat(view.steps, ranks, gain, best, field)
    return np.array([cv2.medianBlur(part, 3) for part in field])


def from_each_side(views: Sequence[View], t: float) -> list[np.ndarray]:
    """The flow of each frame. They differ where something is covered or uncovered."""
    return [carried(view.steps, gain) for view, gain in zip(views, (t, t - 1), strict=True)]


def all_guesses(views: Sequence[View], t: float) -> list[np.ndarray]:
    """The backward flow, both flows thrown, the forward flow, the camera's motion, and none."""
    forward, backward = from_each_side(views, t)
    mean = (forward + backward) / 2
    camera = camera_motion(mean)
    return [backward, _thrown(views, t, camera, mean), forward, camera, np.zeros_like(mean)]
