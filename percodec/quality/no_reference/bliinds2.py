"""BLIINDS-II: Saad, Bovik and Charrier's 24 statistics of block DCT coefficients."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct

from percodec.media.files import AnyPath
from percodec.quality.model_file import Model
from percodec.quality.no_reference.scene_statistics import ShapeGrid
from percodec.quality.no_reference.two_stage import diagnose
from percodec.runtime.threads import map_strips

_GUARD = np.float32(1e-7)
_SHAPES = ShapeGrid(0.03)
_DCT = dct(np.eye(5), norm="ortho", axis=0)
_BASIS = np.kron(_DCT, _DCT)[1:].astype(np.float32)  # From 25 samples to the 24 coefficients after DC.
_U, _V = np.divmod(np.arange(1, 25), 5)
_RINGS = np.array([_U + _V <= 2, (_U + _V >= 3) & (_U + _V <= 5), _U + _V >= 6])
_WEDGES = np.array([2 * _U <= _V, (2 * _U > _V) & (2 * _V > _U), 2 * _V <= _U])
_ALL = np.ones((1, 24), bool)
_BELL = np.exp(-2.0) / (1 + 2 * np.exp(-2.0))  # The outer tap of a three-tap Gaussian of sigma 0.5.


def _moments(values: np.ndarray, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the sample variance of each set of rows of `values`."""
    counts = sets.sum(axis=1, keepdims=True, dtype=np.float32)
    means = (sets / counts) @ values
    return means, np.maximum((sets / counts) @ values**2 - means**2, 0) * (counts / (counts - 1))


def _variation(sizes: np.ndarray, sets: np.ndarray) -> np.ndarray:
    means, variances = _moments(sizes, sets)
    return np.sqrt(variances) / (means + _GUARD)


def _block_values(blocks: np.ndarray) -> np.ndarray:
    """Four rows for the blocks: frequency variation, shape, energy ratio and orientation variance."""
    samples = np.moveaxis(blocks, (2, 3), (0, 1)).reshape(25, -1)
    coefficients = _BASIS @ (samples - samples[0])  # A flat block then gives zeros, not rounding noise.
    sizes = np.abs(coefficients)
    mean, variance = _moments(coefficients, _ALL)
    shape = _SHAPES.nearest(np.abs(coefficients - mean).mean(axis=0) ** 2 / (variance[0] + _GUARD))
    low, middle, high = _moments(coefficients, _RINGS)[1]
    lower = (low + middle) / 2
    energy = (abs(high - lower) / (high + lower + _GUARD) + abs(middle - low) / (middle + low + _GUARD)) / 2
    return np.array([_variation(sizes, _ALL)[0], shape, energy, _variation(sizes, _WEDGES).var(0, ddof=1)])


def _one_scale(plane: np.ndarray) -> list[float]:
    blocks = sliding_window_view(plane, (5, 5))[::3, ::3]
    strips = map_strips(lambda a, b: _block_values(blocks[a:b]), len(blocks), 25 * blocks.shape[1])
    values = np.sort(np.hstack(strips).astype(np.float32), axis=1)
    tenth = -(-values.shape[1] // 10)
    tails = [values[0, -tenth:], values[1, :tenth], values[2, -tenth:], values[3, -tenth:]]
    return [float(part.mean()) for pair in zip(values, tails, strict=True) for part in pair]


def _shrink_rows(plane: np.ndarray) -> np.ndarray:
    padded = np.pad(plane, ((1, 1), (0, 0)), "edge")
    return np.float32(1 - 2 * _BELL) * padded[2:-1:2] + np.float32(_BELL) * (padded[1:-2:2] + padded[3::2])


def features(plane: np.ndarray) -> np.ndarray:
    """At three scales, four values of each 5x5 block, pooled over all blocks and over the extreme tenth."""
    half = _shrink_rows(_shrink_rows(plane).T).T
    quarter = _shrink_rows(_shrink_rows(half).T).T
    return np.log(np.array([_one_scale(scale) for scale in (plane, half, quarter)]).ravel() + 0.01)


def bliinds2(image: Any, *, model: Model | AnyPath | None = None, data_range: float | None = None) -> float:
    """Predict people's opinion from DCT statistics (Saad, Bovik and Charrier 2012; Corchs, section 3.3).

    About 0 (best) to 100. BRISQUE's two stages take the place of the authors' single Gaussian model.
    """
    return diagnose("bliinds2", features, image, model, data_range).score
