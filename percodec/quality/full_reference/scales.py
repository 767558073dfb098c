"""Pool local scores over scales, and merge their maps into one that covers the image."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from percodec.quality.full_reference.ssim import WINDOW
from percodec.transforms.filters import box_halve, sample_linear

# Measured on viewers by Wang, Simoncelli and Bovik (2003). Li 2009, table 2.1.
EXPONENTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)


@dataclass(frozen=True)
class Grid:
    """Where a map lies on the image: entry i is centred on pixel `first + i * step`, on both axes."""

    first: float
    step: float

    @staticmethod
    def of_windows(step: int, *, blocks: bool) -> "Grid":
        """SSIM's windows on a plane that keeps every `step`-th pixel, or the means of such `blocks`."""
        return Grid(WINDOW // 2 * step + ((step - 1) / 2 if blocks else 0), step)

    def cover(self, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """Interpolate a map at every pixel. The border, which has no whole window, repeats its edge."""
        rows, columns = ((np.arange(side) - self.first) / self.step for side in shape)
        return sample_linear(values.astype(np.float32, copy=False), rows, columns)


@dataclass(frozen=True, eq=False)
class Term:
    """One factor of a multi-scale score: a weighted mean of local similarities, to a power."""

    similarity: np.ndarray
    exponent: float
    grid: Grid
    weights: np.ndarray | None = None

    def shares(self) -> np.ndarray:
        """The weights, scaled to a mean of 1. Where nothing carries weight, all counts alike."""
        mean = 0.0 if self.weights is None else _mean(self.weights)
        return self.weights / mean if self.weights is not None and mean > 0 else np.ones_like(self.similarity)

    def pooled(self) -> float:
        """The weighted mean. A negative one has no real power, and counts as 0."""
        if self.weights is None:
            return max(_mean(self.similarity), 0)
        return max(1 - _mean(self.shares() * (1 - self.similarity)), 0)


def _mean(values: np.ndarray) -> float:
    return float(values.sum(axis=1).sum(dtype=np.float64) / values.size)


def box_scales(reference: np.ndarray, image: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, Grid]]:
    """Yield both planes at each scale of MS-SSIM, with the grid of their SSIM map."""
    for scale in range(len(EXPONENTS)):
        if scale:
            reference, image = box_halve(reference), box_halve(image)
        yield reference, image, Grid.of_windows(2**scale, blocks=True)


def product(terms: Sequence[Term]) -> float:
    """The score."""
    return math.prod(term.pooled() ** term.exponent for term in terms)


def share_out(score: float, losses: np.ndarray) -> np.ndarray:
    """Make a map whose mean is `score`, and whose shortfall from 1 is in proportion to `losses`."""
    mean = _mean(losses)
    return 1 - losses * ((1 - score) / mean) if mean else np.full_like(losses, score)


def merged_map(terms: Sequence[Term], shape: tuple[int, ...]) -> np.ndarray:
    """Charge each pixel with its part of the score's loss, to first order in the local losses."""
    losses = np.zeros(shape, np.float32)
    for term in terms:
        losses += term.grid.cover(term.exponent * term.shares() * (1 - term.similarity), shape)
    return share_out(product(terms), losses)


def merged_weights(terms: Sequence[Term], shape: tuple[int, ...]) -> np.ndarray:
    """How much each pixel counts, over the weighted scales. The mean is 1."""
    weights = np.zeros(shape, np.float32)
    for term in terms:
        if term.weights is not None:
            weights += term.grid.cover(term.exponent * term.shares(), shape)
    return weights / _mean(weights)
