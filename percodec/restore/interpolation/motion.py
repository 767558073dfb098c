"""The motion between two frames, as fields of half their size."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from percodec.transforms.flow import optical_flow
from percodec.transforms.phase_flow import phase_flow, pyramid
from percodec.transforms.sampling import sample
from percodec.transforms.warp import resized, resized_field
from percodec.transforms.wide_search import wide_search

_STANDARD_CELLS = 50_000
_GRID_POINTS = 400  # Enough to fit the camera's eight parameters where half of them are wrong.


class View(NamedTuple):
    """The motion as one of the two frames sees it, at half its size."""

    luma: np.ndarray
    steps: np.ndarray  # Of its own pixels, in the direction of time.
    error: np.ndarray  # Of their matches. It is large where the other frame hides them.


def halved(planes: np.ndarray) -> np.ndarray:
    """The mean of each 2x2 pixels of a plane, or of a stack of planes, whose sides are even."""
    *stack, height, width = planes.shape
    rows = cv2.resize(planes.reshape(-1, width), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return rows.reshape(*stack, height // 2, width // 2)


def coarseness(halved_plane: np.ndarray) -> int:
    """How many cells a small detail spans: 1 in standard definition, 2 at 720p, 3 at 1080p, and so on."""
    return max(int((halved_plane.size / _STANDARD_CELLS) ** 0.5), 1)


def flow_field(first: np.ndarray, second: np.ndarray, smoothing: int = 2, **settings: Any) -> np.ndarray:
    """Where each pixel of `first` lies in `second`. `settings` go to `optical_flow`."""
    flow = optical_flow(first, second, finest_scale=0, smoothing=smoothing, stiffness=10, **settings)
    return np.array([flow[..., 0], flow[..., 1]])


def _hinted_flow(first: np.ndarray, second: np.ndarray, **settings: Any) -> np.ndarray:
    return flow_field(first, second, hint=cv2.merge(list(wide_search(first, second))), **settings)


def patch_flows(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flow forward and backward, by two kinds of search, which seldom fail in the same place."""
    first, last = halved(before), halved(after)
    small = tuple(-(-side // coarseness(first)) for side in first.shape)
    here, there = resized(np.array([first, last]), small)
    forward = _hinted_flow(here, there, patch=4, stride=2, descents=6)
    return resized_field(forward, first.shape), _hinted_flow(last, first, descents=12, relight=False)


def wavelet_flows(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flow forward and backward, by phase alone."""
    first, last = pyramid(before), pyramid(after)
    return phase_flow(first, last), phase_flow(last, first)


def mixed_flows(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like `wavelet_flows`, but patches finish the backward one, so that the two err in different places."""
    first, last = pyramid(before), pyramid(after)
    hint = cv2.merge(list(phase_flow(last, first, rough=True, rounds=1)))
    backward = flow_field(halved(after), halved(before), smoothing=1, descents=6, relight=False, hint=hint)
    return phase_flow(first, last, rounds=1), backward  # Beside other guesses, a second gains nothing.


def both_views(lumas: Sequence[np.ndarray], flows: Sequence[np.ndarray]) -> list[View]:
    """Check the flows forward and backward against two frames."""
    halves = [halved(luma) for luma in lumas]
    return [
        View(here, sign * flow, cv2.blur(cv2.absdiff(here, sample(there, flow)), (3, 3)))
        for here, there, flow, sign in zip(halves, halves[::-1], flows, (1, -1), strict=True)
    ]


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
