"""The Laplacian pyramid of Burt and Adelson (1983), with the five-tap binomial filter.

The filter sums to the root of 2 on each axis, so each level is twice as bright as the one before.
Borders are mirrored about the edge sample. Odd sides round up, and reconstruction is exact.
"""

import numpy as np

from percodec.transforms.filters import filter_valid

_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16


def _smooth(plane: np.ndarray, step: int) -> np.ndarray:
    # Doubling afterwards keeps the taps exact in binary, and so keeps flat regions flat.
    smooth = filter_valid(np.pad(plane, 2, mode="reflect"), _BINOMIAL, step)
    smooth *= 2
    return smooth


def expand(coarse: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Predict a level of `shape` from the next coarser one."""
    spaced = np.zeros(shape, coarse.dtype)
    spaced[::2, ::2] = coarse
    return _smooth(spaced, 1)


def laplacian_pyramid(plane: np.ndarray, levels: int) -> list[np.ndarray]:
    """Split a float plane into `levels` planes: band-pass from fine to coarse, then the low-pass."""
    bands = []
    for _ in range(levels - 1):
        coarse = _smooth(plane, 2)
        bands.append(plane - expand(coarse, plane.shape))
        plane = coarse
    return [*bands, plane]
