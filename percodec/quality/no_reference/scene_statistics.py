"""Generalised Gaussian fits by matching moments (Mittal, chapter 3), to coefficients and their products."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from percodec.runtime.jit import kernel, summing_subroutine
from percodec.runtime.threads import thread_map

TINY = 1e-12


class ShapeGrid:
    """The shapes from `lowest` to 10 in steps of 0.001, searched by the ratio mean(|z|)^2 / mean(z^2)."""

    def __init__(self, lowest: float) -> None:
        self.shapes = np.arange(round(1000 * lowest), 10_001) / 1000
        ratios = np.exp(2 * gammaln(2 / self.shapes) - gammaln(1 / self.shapes) - gammaln(3 / self.shapes))
        self.midpoints = (ratios[1:] + ratios[:-1]) / 2

    def nearest(self, ratio: np.ndarray) -> np.ndarray:
        """The shape of the generalised Gaussian whose ratio is nearest."""
        return self.shapes[np.searchsorted(self.midpoints, ratio)]


SHAPES = ShapeGrid(0.2)


class Sides(NamedTuple):
    """Means over a set of values: of their size, and of their sign and square on each side of zero."""

    size: np.ndarray
    left_share: np.ndarray
    left_power: np.ndarray
    right_share: np.ndarray
    right_power: np.ndarray

    @property
    def power(self) -> np.ndarray:
        """The mean square."""
        return self.left_power + self.right_power

    @property
    def ratio(self) -> np.ndarray:
        """What `ShapeGrid` searches by."""
        return self.size**2 / np.maximum(self.power, TINY)


class AsymmetricFit(NamedTuple):
    """An asymmetric generalised Gaussian. Each side has a deviation and a scale."""

    shape: np.ndarray
    mean: np.ndarray
    left_deviation: np.ndarray
    right_deviation: np.ndarray
    left_scale: np.ndarray
    right_scale: np.ndarray


def fit_asymmetric(sides: Sides) -> AsymmetricFit:
    """Fit each set of values. A side that holds none gets a deviation of nearly zero."""
    left = np.sqrt(sides.left_power / np.maximum(sides.left_share, TINY)) + TINY
    right = np.sqrt(sides.right_power / np.maximum(sides.right_share, TINY)) + TINY
    skew = left / right
    shape = SHAPES.nearest(sides.ratio * (skew**3 + 1) * (skew + 1) / (skew**2 + 1) ** 2)
    factor = np.exp((gammaln(1 / shape) - gammaln(3 / shape)) / 2)
    mean = (right - left) * factor * np.exp(gammaln(2 / shape) - gammaln(1 / shape))
    return AsymmetricFit(shape, mean, left, right, left * factor, right * factor)


@summing_subroutine
def _add_products(first: np.ndarray, second: np.ndarray, sums: np.ndarray) -> None:
    zero, one = np.float32(0), np.float32(1)
    size = left_count = left_power = right_count = right_power = zero
    for i in range(first.size):
        value = first[i] * second[i]
        size += abs(value)
        left_count += one if value < zero else zero
        left_power += value * value if value < zero else zero
        right_count += one if value > zero else zero
        right_power += value * value if value > zero else zero
    for index, total in enumerate((size, left_count, left_power, right_count, right_power)):
        sums[index] += total


@kernel
def _sum_patches(band: np.ndarray, ones: np.ndarray, sums: np.ndarray) -> None:
    height, width = band.shape[0], ones.size
    for y in range(height):
        for patch in range(sums.shape[0]):
            row = band[y][patch * width : (patch + 1) * width]
            below = band[(y + 1) % height][patch * width : (patch + 1) * width]
            _add_products(row, ones, sums[patch, 0])
            _add_products(row, below, sums[patch, 2])
            for index, left, right in ((1, row, row), (3, row, below), (4, below, row)):
                _add_products(left[:-1], right[1:], sums[patch, index])
                _add_products(left[-1:], right[:1], sums[patch, index])


def patch_sides(mscn: np.ndarray, height: int, width: int) -> Sides:
    """Summarise each whole patch of a float32 plane. Fields have the shape (patches, 5).

    The five sets are the coefficients, then their products with the neighbour to the right, below,
    below right and below left. Neighbours wrap round within the patch.
    """
    sums = np.zeros((mscn.shape[0] // height, mscn.shape[1] // width, 5, 5))
    ones = np.ones(width, np.float32)
    thread_map(lambda i: _sum_patches(mscn[i * height : (i + 1) * height], ones, sums[i]), range(len(sums)))
    return Sides(*np.moveaxis(sums.reshape(-1, 5, 5) / (height * width), 2, 0))
