"""Mix the candidates into one frame, region by region."""

import cv2
import numpy as np

from percodec.restore.interpolation.candidates import Candidates
from percodec.restore.interpolation.motion import halved
from percodec.runtime.jit import at, float32, kernel, put, subroutine

_FALSE_DETAIL = 0.04  # The power of the detail that is wrong, over that of the two sides' difference.
_NEAR, _FAR = float32(0.75), float32(0.25)  # A pixel's shares of the two cells nearest to it.


def weights_from(odds: np.ndarray) -> np.ndarray:
    """Turn the logarithms of each candidate's and side's odds into weights, in place."""
    odds -= odds.max(axis=(0, 1))
    np.exp(odds, out=odds)
    odds /= odds.sum(axis=(0, 1))
    return odds


@subroutine
def _add_row(
    values: np.ndarray, near: np.ndarray, far: np.ndarray, row: np.ndarray, total: np.ndarray
) -> None:
    width = near.size
    for x in range(width):
        put(row, x + 1, _NEAR * at(near, x) + _FAR * at(far, x))
    row[0], row[width + 1] = row[1], row[width]
    for x in range(width):
        middle = _NEAR * at(row, x + 1)
        for side in range(2):
            place = 2 * x + side
            put(total, place, at(total, place) + at(values, place) * (middle + _FAR * at(row, x + 2 * side)))


@kernel
def _add_weighted(planes: np.ndarray, weights: np.ndarray, row: np.ndarray, total: np.ndarray) -> None:
    for y in range(len(total)):
        far = min(max(y // 2 + 2 * (y % 2) - 1, 0), weights.shape[1] - 1)
        for number in range(len(planes)):
            _add_row(planes[number, y], weights[number, y // 2], weights[number, far], row, total[y])


def weighted_sum(planes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Add up planes, each times a plane of half its size, which is enlarged linearly."""
    height, width = weights.shape[-2:]
    if planes.shape != (*weights.shape[:-2], 2 * height, 2 * width):
        raise ValueError(f"Weights of shape {weights.shape} do not fit planes of shape {planes.shape}.")
    total = np.zeros(planes.shape[-2:], np.float32)
    stack, shares = (
        np.ascontiguousarray(each, np.float32).reshape(-1, *each.shape[-2:]) for each in (planes, weights)
    )
    _add_weighted(stack, shares, np.empty(width + 2, np.float32), total)
    return total


def _softened(luma: np.ndarray, candidates: Candidates, weights: np.ndarray) -> np.ndarray:
    """A Wiener filter: where the sides disagree, some of the finest detail is a ghost."""
    balance = 4 * weights.prod(axis=1) / (weights.sum(axis=1) + np.float32(1e-9))
    discord = (balance * np.square([halved(cv2.absdiff(*pair)) for pair in candidates.sides])).sum(axis=0)
    detail = luma - cv2.GaussianBlur(luma, (5, 5), 1)
    false, power = (cv2.blur(each, (5, 5)) for each in (_FALSE_DETAIL * discord, halved(np.square(detail))))
    return luma - weighted_sum(detail, false / (false + power + np.float32(0.01)))


def plain_mix(candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """The made luma, and the weights of the candidates' sides in it, by their odds alone."""
    weights = weights_from(candidates.odds())
    return _softened(weighted_sum(candidates.sides, weights), candidates, weights), weights


def leading_motion(fields: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """At each place, the motion of the candidates that weigh most."""
    shares = weights.sum(axis=1)
    shares *= np.square(shares)
    return np.einsum("nyx,ncyx->cyx", shares, fields) / (shares.sum(axis=0) + np.float32(1e-30))
