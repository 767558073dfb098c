"""What the network is told about the candidates."""

from typing import NamedTuple

import cv2
import numpy as np

from percodec.restore.interpolation.candidates import Candidates, softmax
from percodec.restore.interpolation.phase import blend, phase_correction
from percodec.transforms.warp import resized


class Evidence(NamedTuple):
    """The network's input, at half size, and the two full-size planes that it may add to the luma."""

    features: np.ndarray
    remedies: np.ndarray


def _squashed(values: np.ndarray, knee: float) -> np.ndarray:
    """Nearly linear up to the knee, where it is 0.7, and a square root beyond."""
    return values / np.sqrt(np.float32(knee) * (np.abs(values) + np.float32(knee)))


def _folded(planes: np.ndarray) -> np.ndarray:
    """Each plane as four of half the size: one for each pixel of a 2x2 block."""
    count, height, width = planes.shape
    blocks = planes.reshape(count, height // 2, 2, width // 2, 2)
    return blocks.transpose(0, 2, 4, 1, 3).reshape(4 * count, height // 2, width // 2)


def _divergence(field: np.ndarray) -> np.ndarray:
    """Negative where something is being covered, and positive where it is being uncovered."""
    return cv2.Sobel(field[0], -1, 1, 0, scale=1 / 8) + cv2.Sobel(field[1], -1, 0, 1, scale=1 / 8)


def gather(candidates: Candidates) -> Evidence:
    """Describe each candidate by how it differs from their mean, as weighted by the criterion."""
    t, sides, fields = candidates.t, candidates.sides, candidates.fields
    shape, half = sides.shape[2:], fields.shape[2:]
    trust = softmax(-candidates.doubt)
    before, after = np.einsum("kyx,ksyx->syx", resized(trust, shape), sides)
    mean, correction = blend(before, after, t), phase_correction(before, after, t)
    details = np.array([mean - cv2.blur(mean, (3, 3)), 4 * correction])
    features = [
        _folded(_squashed(sides.reshape(-1, *shape) - mean, 6)),
        _folded(_squashed(details, 6)),
        _squashed(resized(np.abs(sides[:, 0] - sides[:, 1]), half), 6),
        _squashed((fields - np.einsum("kyx,kcyx->cyx", trust, fields)).reshape(-1, *half), 1),
        _squashed(np.array([_divergence(field) for field in fields[:2]]), 0.2),
        candidates.doubt / 4 + 2,
        trust,
        candidates.outside[:3].reshape(-1, *half),
        np.full((1, *half), 4 * t - 2, np.float32),
    ]
    # The network may touch up the luma only as far as the sides disagree. So a still frame stays exact.
    leeway = _squashed(cv2.blur(np.abs(before - after), (5, 5)), 1) * np.float32(4 * t * (1 - t))
    return Evidence(np.concatenate(features), np.array([leeway, correction]))
