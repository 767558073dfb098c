"""The Gaussian scale mixture model of a subband (Li 2009, sections 2.2.1 and 3.2.1).

A coefficient's neighbourhood u holds its 3x3 square, and the same place in up to four companion
bands. The model is u = sqrt(s) U, where U is Gaussian with one covariance C for the whole band.
Only interior coefficients have a neighbourhood, so maps lose one sample on each side.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, kernel, put
from percodec.runtime.threads import map_strips

_SQUARE = 9
_MOST = _SQUARE + 4
_TILE = 128  # Columns at a time, so that their neighbourhoods stay in the first-level cache.
_SUMS, _RUN = 16, 64  # Lanes that sum one product, and that whiten at once.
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


@inline
def _add_tile_products(tile: np.ndarray, size: int, sums: np.ndarray) -> None:
    for row in range(size):
        for column in range(row + 1):
            place = (row * size + column) * _SUMS
            total = lanes.load(sums, place, _SUMS)
            for i in range(0, _TILE, _SUMS):
                first = lanes.load(tile, row * _TILE + i, _SUMS)
                total = lanes.multiply_add(first, lanes.load(tile, column * _TILE + i, _SUMS), total)
            lanes.store(sums, place, total)


@kernel
def _add_products(
    planes: Planes, size: int, top: int, bottom: int, tile: np.ndarray, sums: np.ndarray, products: np.ndarray
) -> None:
    """A few rows at a time are summed in float32 `sums`, and those in float64 `products`."""
    width = planes[0].shape[1] - 2
    for y in range(top, bottom):
        for left in range(0, width, _TILE):
            _gather(planes, size, y, left, min(_TILE, width - left), tile)
            _add_tile_products(tile, size, sums)
        if y % 4 == 3 or y == bottom - 1:
            for i in range(sums.size):
                products[i] += sums[i]
                sums[i] = 0


@inline
def _tile_energy(tile: np.ndarray, size: int, whitener: np.ndarray) -> None:
    """Put the squared length of each whitened column of `tile` in its last row."""
    for i in range(0, _TILE, _RUN):
        energy = lanes.zeros(_RUN)
        for row in range(size):
            white = lanes.zeros(_RUN)
            for column in range(row, size):
                member = lanes.load(tile, column * _TILE + i, _RUN)
                white = lanes.multiply_add(member, at(whitener, row * size + column), white)
            energy = lanes.multiply_add(white, white, energy)
        lanes.store(tile, _MOST * _TILE + i, energy)


@kernel
def _whitened_energy(
    planes: Planes, size: int, top: int, whitener: np.ndarray, tile: np.ndarray, out: np.ndarray
) -> None:
    for y in range(out.shape[0]):
        for left in range(0, out.shape[1], _TILE):
            line = out[y, left : left + _TILE]
            _gather(planes, size, top + y, left, line.size, tile)
            _tile_energy(tile, size, whitener)
            for i in range(line.size):
                line[i] = at(tile, _MOST * _TILE + i)


def _new_tile() -> np.ndarray:
    return lanes.aligned(np.zeros((_MOST + 1) * _TILE), np.float32)


def _whitener(eigenvalues: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """An upper triangle R with R'R = C^-1 / N."""
    size = eigenvalues.size
    real = eigenvalues > max(_RESOLUTION * eigenvalues.max(), 1e-20)
    gains = real / np.sqrt(size * np.where(real, eigenvalues, 1))
    return np.asarray(np.linalg.qr((vectors * gains).T, mode="r"), np.float32).ravel()


def fit_mixture(band: np.ndarray, companions: Sequence[np.ndarray] = (), noise: float = 0) -> Mixture:
    """Fit the model to a band, given companions of its shape.

    `noise` is a variance that is added to the diagonal of C. Directions that hold no energy are
    left out of the inverse, so a flat band gives a multiplier of 0.
    """
    size, (height, width) = _SQUARE + len(companions), np.subtract(band.shape, 2)
    given = [np.ascontiguousarray(plane, np.float32) for plane in (band, *companions)]
    planes = (*given, *given[:1] * (_MOST - size))  # One length of tuple, so one compilation.

    def products(top: int, bottom: int) -> np.ndarray:
        lower = np.zeros(size * size * _SUMS)
        _add_products(planes, size, top, bottom, _new_tile(), lanes.aligned(lower, np.float32), lower)
        return lower.reshape(size, size, _SUMS).sum(axis=2)

    eigenvalues, vectors = np.linalg.eigh(sum(map_strips(products, height, width)) / (height * width))
    eigenvalues = np.maximum(eigenvalues, 0) + noise
    whitener, out = _whitener(eigenvalues, vectors), np.empty((height, width), np.float32)
    map_strips(lambda a, b: _whitened_energy(planes, size, a, whitener, _new_tile(), out[a:b]), height, width)
    return Mixture(eigenvalues, out)
