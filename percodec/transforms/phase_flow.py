"""Dense motion from the phase of complex wavelet bands, taken coarse to fine.

One difference of phase follows a pixel or two. So each level of a pyramid starts from the motion of the
level above, reads one frame along it, and measures only what is left.
"""

import cv2
import numpy as np

from percodec.transforms.gabor import gabor_bands, motion_equations
from percodec.transforms.matching import best_steps, unshaded
from percodec.transforms.relaxation import relaxed
from percodec.transforms.sampling import sample
from percodec.transforms.warp import resized_field
from percodec.transforms.wide_search import wide_search

_SMALLEST_SIDE = 10
# Before the first halving, and the others. With less, rows of windows alias, and seem to move the wrong way.
_BLURS = 0.6, 1.1
_LEAPS = (6, 2)  # The distances from which a pixel tries its neighbours' steps.


def pyramid(plane: np.ndarray) -> list[np.ndarray]:
    """The levels of float32 luma on 0..255, of at least 3x3 pixels: from half its size, rounded up, down."""
    levels = [plane]
    while len(levels) == 1 or min(levels[-1].shape) >= 2 * _SMALLEST_SIDE:
        size = [(side + 1) // 2 for side in levels[-1].shape[::-1]]
        blurred = cv2.GaussianBlur(levels[-1], (7, 7) if len(levels) > 1 else (3, 3), _BLURS[len(levels) > 1])
        levels.append(cv2.resize(blurred, size, interpolation=cv2.INTER_AREA))
    return levels[1:]


def _refined(first: np.ndarray, second: np.ndarray, guesses: list[np.ndarray], rounds: int) -> np.ndarray:
    """One level's flow, from guesses of any size."""
    field = best_steps(first, second, [resized_field(each, first.shape) for each in guesses], _LEAPS)
    bands = gabor_bands(first)
    for _ in range(rounds):
        equations = motion_equations(bands, gabor_bands(sample(second, field)), field)
        field = np.array([cv2.medianBlur(part, 5) for part in relaxed(field, equations)])
    return field


def phase_flow(
    first: list[np.ndarray], second: list[np.ndarray], *, rough: bool = False, rounds: int = 2
) -> np.ndarray:
    """Find where each part of one frame lies in another.

    Parameters
    ----------
    first, second : list of ndarray
        The `pyramid` of each frame.
    rough : bool
        Leave out the finest level, which takes most of the time.
    rounds : int
        Of measuring what is left, at each level.

    Returns
    -------
    ndarray
        A field of the finest level's size, which counts in its own pixels.

    References
    ----------
    .. [1] Fleet and Jepson, "Computation of Component Image Velocity from Local Phase Information", 1990.
    """
    finest, *others = zip(first, second, strict=True)
    here, there = (unshaded(each, each.shape[1] // 6 | 1) for each in (others or [finest])[0])
    field, hint = np.zeros((2, 1, 1), np.float32), wide_search(here, there)
    for here, there in reversed(others):
        field = _refined(here, there, [field, hint], rounds)
    return resized_field(field, finest[0].shape) if rough else _refined(*finest, [field], rounds)
