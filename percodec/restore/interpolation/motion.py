"""Guesses at the motion between two frames, as seen from a time between them.

Each is a field of half the frame's size that holds the whole step from one frame to the other.
"""

import cv2
import numpy as np

from percodec.transforms.flow import optical_flow
from percodec.transforms.warp import padded, resized_field, warp

_GRID_POINTS = 400  # Enough to fit the camera's eight parameters where half of them are wrong.


def flow_field(first: np.ndarray, second: np.ndarray, finest_scale: int = 1) -> np.ndarray:
    """Where each pixel of `first` lies in `second`, on a grid of half the size."""
    flow = optical_flow(first, second, finest_scale=finest_scale, patch=6, stride=3, smoothing=3)
    shape = tuple(-(-side // 2) for side in first.shape)
    return resized_field(np.array(cv2.split(flow)), shape)


def carried(field: np.ndarray, along: np.ndarray, share: float) -> np.ndarray:
    """Move a field with its pixels, by `share` of their steps in `along`."""
    return np.array([warp(padded(part), along, -share) for part in field])


def camera_motion(field: np.ndarray) -> np.ndarray:
    """The homography that explains most of a field. It is not misled by a repeating texture."""
    height, width = field.shape[1:]
    places = np.array(np.meshgrid(np.arange(width), np.arange(height)), np.float32)
    step = max(round((height * width / _GRID_POINTS) ** 0.5), 1)
    middles, steps = (
        each[:, step // 2 :: step, step // 2 :: step].reshape(2, -1).T for each in (places, field)
    )
    matrix = cv2.findHomography(middles, middles + steps, cv2.LMEDS)[0] if len(middles) > 8 else None
    if matrix is not None:
        across, down, depth = (a * places[0] + b * places[1] + c for a, b, c in matrix.astype(np.float32))
        if depth.min() > 0.25:  # Otherwise the fit puts the horizon near the picture.
            return np.array([across, down]) / depth - places
    return np.zeros_like(field) + np.median(field, axis=(1, 2), keepdims=True)
