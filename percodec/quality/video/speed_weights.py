"""How much each place in a frame counts, by a model of the perception of speed (Li 2009, section 2.3).

Motion against the background is a surprise, and so draws the eye. Motion of the whole background,
and low contrast, make what is seen less certain.
"""

import numpy as np

from percodec.quality.full_reference.ssim import TAPS, WINDOW
from percodec.transforms.filters import filter_valid
from percodec.transforms.flow import optical_flow

# Li's values, from section 2.3.4.
_ALPHA, _BETA, _GAMMA, _DELTA = 0.2, 0.09, 2.5, 2.25
_MU0, _THETA, _C0 = 6, 0.05, 0.07
_V0 = 0.3 * 32  # Pixels a second: 0.3 degrees a second, at 32 pixels a degree.

_CELL = 0.5  # Of the histogram of motion, in pixels a frame.


def background_motion(flow: np.ndarray) -> np.ndarray:
    """The commonest motion: the median of the vectors in and around the fullest cell of their histogram."""
    vectors = flow[::4, ::4].reshape(-1, 2)
    cells, counts = np.unique(np.rint(vectors / _CELL).view(np.complex64), return_counts=True)
    peak = _CELL * cells[counts.argmax()]
    return np.median(vectors[np.abs(vectors - [peak.real, peak.imag]).max(axis=1) <= _CELL], axis=0)


def _contrast(plane: np.ndarray) -> np.ndarray:
    """Eq. (2.28) and (2.29), over the window of SSIM."""
    centred = np.pad(plane - 128, WINDOW // 2, mode="symmetric")
    mean = filter_valid(centred, TAPS)
    variance = np.maximum(filter_valid(centred * centred, TAPS) - mean * mean, 0)
    return 1 - np.exp(-variance / (_THETA * (mean + (128 + _MU0))) ** 2)


def speed_weights(plane: np.ndarray, neighbour: np.ndarray, rate: float) -> np.ndarray:
    """Eq. (2.30) at each pixel of a float32 luma plane, given the frame beside it and the frames a second."""
    flow, slowest = optical_flow(plane, neighbour), _V0 / rate
    background = background_motion(flow)
    relative = np.abs((flow - background).view(np.complex64)[..., 0])
    information = _ALPHA * np.log1p(relative / slowest) + _BETA
    uncertainty = (
        np.log1p(np.hypot(*background) / slowest) - _GAMMA * np.log1p(_contrast(plane) / _C0) + _DELTA
    )
    return np.maximum(information - uncertainty, 0)
