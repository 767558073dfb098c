"""HaarPSI (Reisenhofer, Bosse, Kutyniok and Wiegand 2018). Zeros lie beyond the borders, as in MATLAB."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from percodec.media.arrays import channel_count
from percodec.media.colour import luma, mix_channels
from percodec.quality.inputs import Shown, shown
from percodec.transforms.filters import box_halve

_C, _ALPHA = 30, 4.2
_I_AND_Q = np.array([[0.596, -0.274, -0.322], [0.211, -0.523, 0.312]])
_BEFORE, _AFTER = 3, 4  # The reach of the coarsest filter.


def _halved(plane: np.ndarray) -> np.ndarray:
    return box_halve(np.pad(plane, [(0, side % 2) for side in plane.shape]))


def _responses(plane: np.ndarray) -> Iterator[np.ndarray]:
    """For each of three scales, the magnitudes of the Haar filters of both directions."""
    height, width = plane.shape
    sums = np.pad(plane, (_BEFORE, _AFTER))
    for half in (1, 2, 4):
        down, across = sums[:-half] + sums[half:], sums[:, :-half] + sums[:, half:]
        steps = np.array([down[:, :-half] - down[:, half:], across[:-half] - across[half:]])
        start = _BEFORE + 1 - half
        yield np.abs(steps[:, start : start + height, start : start + width]) / (2 * half)
        sums = down[:, :-half] + down[:, half:]


def _chroma(opaque: Shown, weights: np.ndarray) -> np.ndarray:
    pixels, peak = opaque
    if channel_count(pixels) == 1:
        return np.zeros(1, np.float32)
    plane = np.pad(_halved(mix_channels(pixels, weights * (255 / peak))), (0, 1))
    rows = plane[:-1] + plane[1:]
    return np.abs(rows[:, :-1] + rows[:, 1:]) / 4


def _similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return 1 - (a - b) ** 2 / (a * a + b * b + _C)


def _score(pair: list[Shown]) -> float:
    fine, middle, coarse = zip(*(_responses(_halved(luma(*each))) for each in pair), strict=True)
    local, weights = list((_similarity(*fine) + _similarity(*middle)) / 2), list(np.maximum(*coarse))
    if any(channel_count(pixels) > 1 for pixels, _ in pair):
        i, q = (_similarity(*(_chroma(each, mix) for each in pair)) for mix in _I_AND_Q)
        local.append((i + q) / 2)
        weights.append((weights[0] + weights[1]) / 2)
    # What the logistic lacks of 1 keeps more digits than the logistic does.
    lacks = 1 / (1 + np.exp(_ALPHA * np.array(local, np.float64)))
    lack = np.average(lacks, weights=np.array(weights) if np.any(weights) else None)
    return float((np.log((1 - lack) / lack) / _ALPHA) ** 2)


def haarpsi(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure the Haar wavelet-based perceptual similarity index, at half size and in YIQ.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 16 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0 to 1. Higher is better. Identical images give 1.

    References
    ----------
    .. [1] Reisenhofer, Bosse, Kutyniok and Wiegand, "A Haar Wavelet-Based Perceptual Similarity
       Index for Image Quality Assessment", 2018.
    """
    return min(map(_score, shown("haarpsi", (reference, image), data_range)))
