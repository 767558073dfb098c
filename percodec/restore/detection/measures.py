"""Measure the step into each frame, in each cell of a grid over its thumbnail."""

import cv2
import numpy as np

from percodec.restore.thumbnails import pulled
from percodec.transforms.flow import optical_flow

SIZE = 144, 96  # Of the thumbnail, whatever the frame's shape.
_GRID = 6, 4
CELLS, MEASURES = _GRID[0] * _GRID[1], 11

_FLOOR = 0.02  # Grey levels or pixels. It keeps the logarithm of no change finite.
_FLAT = 0.5  # Grey levels a pixel. Drawings and screens have large areas with less slope.
_MEMORY = 0.6  # The share of the motion so far that is left after a frame.


def _means(plane: np.ndarray) -> np.ndarray:
    return cv2.resize(plane, _GRID, interpolation=cv2.INTER_AREA).ravel()


def _rms(plane: np.ndarray) -> np.ndarray:
    return np.sqrt(_means(plane * plane))


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    products = first * second
    return products[..., 0] + products[..., 1]


def _flow(small: np.ndarray, last: np.ndarray) -> np.ndarray:
    if np.abs(small - last).max() < 0.5:  # The search rounds to whole grey levels.
        return np.zeros((*small.shape, 2), np.float32)
    return optical_flow(small, last, finest_scale=1, patch=8, stride=4, smoothing=0, descents=12)


class Steps:
    """Follows a clip's thumbnails.

    Slow motion shows best in the difference of two frames, and fast motion in the flow between them.
    Sizes are logarithms, so that a step twice as long as the last is the same difference at any speed.
    """

    def __init__(self) -> None:
        self.recent: list[np.ndarray] = []
        self.heading = np.zeros((*SIZE[::-1], 2), np.float32)

    def into(self, small: np.ndarray) -> np.ndarray:
        """The measures of the step into the next frame, of shape (CELLS, MEASURES)."""
        earlier, last = self.recent or (small, small)
        self.recent = [last, small]
        difference, flow = small - last, _flow(small, last)
        energy, speed = difference * difference, np.sqrt(_dot(flow, flow))
        slope = cv2.magnitude(*(cv2.Sobel(small, -1, *way, scale=1 / 8) for way in ((1, 0), (0, 1))))
        change, texture = _means(energy), _means(slope)
        sizes = [
            np.sqrt(change),
            _means(np.abs(difference)),
            np.sqrt(_rms(energy)),  # With the two above, it tells a small moving thing from noise.
            np.abs(_means(difference)),
            _rms(small - earlier),
            _rms(small - pulled(last, flow)),
            texture,
            _means(speed * energy) / (change + 1e-6),
            _means(speed * slope) / (texture + 1e-6),
        ]
        lengths = speed * np.sqrt(_dot(self.heading, self.heading))
        straightness = _means(_dot(flow, self.heading) * energy) / (_means(lengths * energy) + 1e-9)
        self.heading = self.heading * np.float32(_MEMORY) + flow
        flatness = _means((slope < _FLAT).astype(np.float32))
        return np.array([*np.log(np.add(sizes, _FLOOR)) / 2, straightness, 2 * flatness], np.float16).T
