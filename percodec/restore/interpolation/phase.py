"""Interpolation in the complex-wavelet domain (Li 2009, section 4.2.2)."""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.quality.video.smoothness import motion_bands, smoothness
from percodec.transforms.steerable import Coefficients, steerable_pyramid

_SCALES, _ORIENTATIONS = 4, 4


def blend(before: np.ndarray, after: np.ndarray, t: float) -> np.ndarray:
    """The weighted mean of two float32 planes."""
    return before + np.float32(t) * (after - before)


def _between(before: np.ndarray, after: np.ndarray, t: float) -> np.ndarray:
    """Eq. (4.5) at any time. The phase takes the shorter way round, which a mean of phases does not."""
    sizes = np.abs(before), np.abs(after)
    turn = np.angle(before) + np.float32(t) * np.angle(after * before.conj())
    size = blend(*sizes, t)
    return size * np.cos(turn) + 1j * (size * np.sin(turn))


def shift_phase(before: np.ndarray, after: np.ndarray, t: float) -> np.ndarray:
    """Move each coefficient's phase part of the way. The two residuals have none, and are blended."""
    pyramid = steerable_pyramid(before.shape, _SCALES, _ORIENTATIONS)
    first, last = pyramid.decompose(before), pyramid.decompose(after)
    bands = {key: _between(band, last.bands[key], t) for key, band in first.bands.items()}
    highpass, lowpass = blend(first.highpass, last.highpass, t), blend(first.lowpass, last.lowpass, t)
    return pyramid.reconstruct(Coefficients(highpass, bands, lowpass))


def phase_planes(before: Sequence[np.ndarray], after: Sequence[np.ndarray], t: float) -> list[np.ndarray]:
    """Li's method: shift the phase or blend, whichever gives the luma, plane 0, the smoother motion."""
    first, last = motion_bands(before[0]), motion_bands(after[0])
    lumas = {make: make(before[0], after[0], t) for make in (blend, shift_phase)}
    best = max(lumas, key=lambda make: smoothness(first, motion_bands(lumas[make]), last, t))
    others = (zip(*map(cv2.split, pair), strict=True) for pair in zip(before[1:], after[1:], strict=True))
    return [lumas[best], *(best(a, b, t) for planes in others for a, b in planes)]
