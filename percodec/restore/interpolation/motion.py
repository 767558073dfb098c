"""Guesses at the motion between two frames, as seen from a time between them.

Each is a field of half the frame's size that holds the whole step from one frame to the other.
"""

from typing import Any

import cv2
import numpy as np

from percodec.transforms.flow import optical_flow
from percodec.transforms.warp import padded, resized, resized_field, warp
from percodec.transforms.wide_search import wide_search

_STANDARD_CELLS = 50_000
_REACH = 5  # Cells: about as far as flow smears an outline.
_GRID_POINTS = 400  # Enough to fit the camera's eight parameters where half of them are wrong.


def halved(plane: np.ndarray) -> np.ndarray:
    """A plane of even sides, on the grid of the fields."""
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def coarseness(halved_plane: np.ndarray) -> int:
    """How many cells a small detail spans: 1 in standard definition, 2 at 720p, 3 at 1080p, and so on."""
    return max(int((halved_plane.size / _STANDARD_CELLS) ** 0.5), 1)


def flow_field(first: np.ndarray, second: np.ndarray, **settings: Any) -> np.ndarray:
    """Where each pixel of `first` lies in `second`. `settings` go to `optical_flow`."""
    flow = optical_flow(first, second, finest_scale=0, smoothing=2, stiffness=10, **settings)
    return np.array([flow[..., 0], flow[..., 1]])


def both_flows(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flow forward and backward, by two kinds of search, which seldom fail in the same place."""
    first, last = halved(before), halved(after)
    small = tuple(-(-side // coarseness(first)) for side in first.shape)
    here, there = resized(np.array([first, last]), small)
    forward = flow_field(here, there, patch=4, stride=2, descents=6, hint=wide_search(here, there))
    return (
        resized_field(forward, first.shape),
        flow_field(last, first, descents=12, relight=False, hint=wide_search(last, first)),
    )


def carried(field: np.ndarray, along: np.ndarray, share: float) -> np.ndarray:
    """Move a field with its pixels, by `share` of their steps in `along`."""
    return np.array(cv2.split(warp(padded(cv2.merge(list(field))), along, -share)))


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


def borrowed_motion(lumas: list[np.ndarray], field: np.ndarray, t: float) -> np.ndarray:
    """At each place, the motion from a little way off that best maps the two frames on to each other.

    Flow smears the motion of a thing over its outline. Further in or out, it is right.
    """
    before, after = (padded(halved(luma)) for luma in lumas)
    height, width = field.shape[1:]
    reach = _REACH * coarseness(field[0])
    framed = np.pad(field, ((0, 0), (reach, reach), (reach, reach)), "edge")
    best, least = field.copy(), np.full((height, width), np.inf, np.float32)
    for top, left in reach * np.array([(0, 1), (2, 1), (1, 0), (1, 2)]):
        moved = framed[:, top : top + height, left : left + width].copy()
        error = cv2.GaussianBlur(cv2.absdiff(warp(before, moved, -t), warp(after, moved, 1 - t)), (0, 0), 1.5)
        best, least = np.where(error < least, moved, best), np.minimum(error, least)
    return np.array([cv2.medianBlur(part, 3) for part in best])
