"""The Gaussian scale mixture model of a subband (Li 2009, sections 2.2.1 and 3.2.1).

A coefficient's neighbourhood u holds its 3x3 square, and the same place in up to four companion
bands. The model is u = sqrt(s) U, where U is Gaussian with one covariance C for the whole band.
Only interior coefficients have a neighbourhood, so maps lose one sample on each side.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from percodec.runtime.jit import at, inline, kernel, put, summing_kernel
from percodec.runtime.threads import map_strips

_SQUARE = 9
_MOST = _SQUARE + 4
_TILE = 128  # Columns at a time, so that their neighbourhoods stay in the first-level cache.
_RESOLUTION = 1e-7  # Of float32: an eigenvalue below this share of the largest is rounding error.

Planes = tuple[np.ndarray, ...]


@dataclass(frozen=True, eq=False)
class Mixture:
    """The eigenvalues of C, and the map of the most likely s, which is u' C^-1 u / N (eq. 3.6)."""

    eigenvalues: np.ndarray
    multiplier: np.ndarray


@inline
def _gather(planes: Planes, size: int, y: int, left: int, count: int, tile: np.ndarray) -> None:
    """Put the neighbourhoods of `count` coefficients in the columns of `tile`, and zeros after them."""
    for member in range(size):
        if member < _SQUARE:
            source = planes[0][y + member // 3, left + member % 3 :]
        else:
            source = planes[member - _SQUARE + 1][y + 1, left + 1 :]
        for i in range(count):
            put(tile, member * _TILE + i, source[i])
        for i in range(count, _TILE):
            put(tile, member * _TILE + i, 0)


@summing_kernel
def _add_products(planes: Planes, top: int, bottom: int, tile: np.ndarray, products: np.ndarray) -> None:
    size, width = products.shape[0], planes[0].shape[1] - 2
    for y in range(top, bottom):
        for left in range(0, width, _TILE):
            _gather(planes, size, y, left, min(_TILE, width - left), tile)
            for row in range(size):
                for column in range(row + 1):
                    total = np.float32(0)
                    for i in range(_TILE):
                        total += at(tile, row * _TILE + i) * at(tile, column * _TILE + i)
                    products[row, column] += total


@kernel
def _whitened_energy(
    planes: Planes, size: int, top: int, whitener: np.ndarray, tile: np.ndarray, out: np.ndarray
) -> None:
    for y in range(out.shape[0]):
        for left in range(0, out.shape[1], _TILE):
            line = out[y, left : left + _TILE]
            _gather(planes, size, top + y, left, line.size, tile)
            for i in range(_TILE):
                energy = np.float32(0)
                for row in range(_MOST):
                    white = np.float32(0)
                    for column in range(_MOST):
                        if column >= row:
                            white += whitener[row * _MOST + column] * at(tile, column * _TILE + i)
                    energy += white * white
                put(tile, _MOST * _TILE + i, energy)
            for i in range(line.size):
                line[i] = at(tile, _MOST * _TILE + i)


def _new_tile() -> np.ndarray:
    return np.zeros((_MOST + 1) * _TILE, np.float32)


def _whitener(eigenvalues: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """An upper triangle R with R'R = C^-1 / N, padded to the largest neighbourhood."""
    size = eigenvalues.size
    real = eigenvalues > max(_RESOLUTION * eigenvalues.max(), 1e-20)
    gains = real / np.sqrt(size * np.where(real, eigenvalues, 1))
    return np.pad(np.linalg.qr((vectors * gains).T, mode="r"), (0, _MOST - size)).astype(np.float32).ravel()


def fit_mixture(band: np.ndarray, companions: Sequence[np.ndarray] = (), noise: float = 0) -> Mixture:
    """Fit the model to a band, given companions of its shape.

    `noise` is a variance that is added to the diagonal of C. Directions that hold no energy are
    left out of the inverse, so a flat band gives a multiplier of 0.
    """
    size, (height, width) = _SQUARE + len(companions), np.subtract(band.shape, 2)
    given = [np.ascontiguousarray(plane, np.float32) for plane in (band, *companions)]
    planes = (*given, *given[:1] * (_MOST - size))  # One length of tuple, so one compilation.

    def products(top: int, bottom: int) -> np.ndarray:
        lower = np.zeros((size, size))
        _add_products(planes, top, bottom, _new_tile(), lower)
        return lower

    eigenvalues, vectors = np.linalg.eigh(sum(map_strips(products, height, width)) / (height * width))
    eigenvalues = np.maximum(eigenvalues, 0) + noise
    whitener, out = _whitener(eigenvalues, vectors), np.empty((height, width), np.float32)
    map_strips(lambda a, b: _whitened_energy(planes, size, a, whitener, _new_tile(), out[a:b]), height, width)
    return Mixture(eigenvalues, out)
