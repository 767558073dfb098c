"""Dense motion from the phase of complex wavelet bands, taken coarse to fine.

One difference of phase follows a pixel or two. So each level of a pyramid starts from the motion of the
level above, reads one frame along it, and measures only what is left.
"""

from collections.abc import Iterable

import cv2
import numpy as np

from percodec.runtime.jit import kernel
from percodec.transforms.gabor import gabor_bands, motion_equations
from percodec.transforms.relaxation import relaxed
from percodec.transforms.warp import resized_field, sample
from percodec.transforms.wide_search import wide_search

_SMALLEST_SIDE = 10
_BLUR = 1.1  # Before halving. With less, rows of windows alias, and seem to move the wrong way.
_ROUNDS = 2  # At each level.
_LEAPS = (6, 2)  # The distances from which a pixel tries its neighbours' steps.
_SHADING = 0.6  # The share of the local mean that a match ignores, since the light may have changed.


def _pyramid(plane: np.ndarray) -> list[np.ndarray]:
    """From half the plane's size down."""
    levels = [plane]
    while len(levels) == 1 or min(levels[-1].shape) >= 2 * _SMALLEST_SIDE:
        size = [(side + 1) // 2 for side in levels[-1].shape[::-1]]
        levels.append(cv2.resize(cv2.GaussianBlur(levels[-1], (7, 7), _BLUR), size, interpolation=cv2.INTER_AREA))
    return levels[1:]


def _unshaded(plane: np.ndarray, side: int) -> np.ndarray:
    return plane - np.float32(_SHADING) * cv2.blur(plane, (side, side))


@kernel
def _keep_better(offer: np.ndarray, error: np.ndarray, field: np.ndarray, least: np.ndarray) -> None:
    for part in range(2):
        offered, kept = offer[part], field[part]
        for x in range(least.size):
            new, old = offered[x], kept[x]
            kept[x] = new if error[x] < least[x] else old
    for x in range(least.size):
        least[x] = min(least[x], error[x])


class Auction:
    """Keeps, at each pixel, the step that best maps two planes on to each other, as seen from time `t`."""

    def __init__(self, first: np.ndarray, second: np.ndarray, t: float, offers: Iterable[np.ndarray]) -> None:
        self._planes, self._t = (_unshaded(first, 7), _unshaded(second, 7)), t
        self.field = np.zeros((2, *first.shape), np.float32)
        self._least = np.full(first.size, np.inf, np.float32)
        for offer in offers:
            self.offer(offer)

    def offer(self, field: np.ndarray) -> None:
        """Take the steps of a field where they are better."""
        field, (first, second) = np.ascontiguousarray(field), self._planes
        difference = cv2.absdiff(sample(first, field, -self._t), sample(second, field, 1 - self._t))
        error = cv2.blur(difference, (5, 5)).ravel()
        _keep_better(field.reshape(2, -1), error, self.field.reshape(2, -1), self._least)

    def offer_neighbours(self, distance: int) -> None:
        """Smoothing smears a thing's motion over its outline. Further in or out, it is right."""
        height, width = self.field.shape[1:]
        framed = np.array([cv2.copyMakeBorder(part, *[distance] * 4, cv2.BORDER_REPLICATE) for part in self.field])
        for top, left in distance * np.array([(0, 1), (2, 1), (1, 0), (1, 2)]):
            self.offer(framed[:, top : top + height, left : left + width])


def _refined(first: np.ndarray, second: np.ndarray, guesses: list[np.ndarray]) -> np.ndarray:
    """One level's flow, from guesses of any size."""
    auction = Auction(first, second, 0, (resized_field(each, first.shape) for each in guesses))
    for distance in _LEAPS:
        auction.offer_neighbours(distance)
    field, bands = auction.field, gabor_bands(first)
    for _ in range(_ROUNDS):
        equations = motion_equations(bands, gabor_bands(sample(second, field)), field)
        field = np.array([cv2.medianBlur(part, 5) for part in relaxed(field, equations)])
    return field


def phase_flows(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find where each part of one frame lies in the other, both ways.

    Parameters
    ----------
    first, second : ndarray of shape (height, width)
        float32 luma on 0..255.

    Returns
    -------
    tuple of two ndarrays
        The fields from `first` to `second`, and back. They have half the frames' size, rounded up,
        and count in their own pixels.

    References
    ----------
    .. [1] Fleet and Jepson, "Computation of Component Image Velocity from Local Phase Information", 1990.
    """
    levels = list(zip(_pyramid(first), _pyramid(second), strict=True))
    here, there = (_unshaded(each, each.shape[1] // 6 | 1) for each in levels[min(len(levels) - 1, 1)])
    hints = wide_search(here, there), wide_search(there, here)
    forward = backward = np.zeros((2, 1, 1), np.float32)
    for number, (here, there) in reversed(list(enumerate(levels))):
        guesses = [[flow, *([hint] if number else [])] for flow, hint in zip((forward, backward), hints, strict=True)]
        forward, backward = _refined(here, there, guesses[0]), _refined(there, here, guesses[1])
    return forward, backward
