"""Gabarda and Cristobal's index: how much local entropy depends on direction."""

from typing import Any

import numpy as np

from percodec.quality.no_reference.grey import grey_score
from percodec.runtime.jit import at, inline, kernel
from percodec.runtime.threads import map_strips

REACH = 4  # Half of the window of 8 samples.
_ANGLES = np.radians([0, 30, 60, 90, 120, 150])
_HEADINGS = np.column_stack([np.sin(_ANGLES), np.cos(_ANGLES)])
# For each direction, the row and column offsets of the samples on one side. Each step goes one pixel
# along the nearer axis. Rounded steps of unit length would take a pixel twice, and give noise a direction.
_STEPS = _HEADINGS / np.abs(_HEADINGS).max(axis=1, keepdims=True)
OFFSETS = np.rint(_STEPS[..., None] * np.arange(1, REACH + 1)).astype(np.int64)


@inline
def _concentration(r0: float, r1: float, r2: float, r3: float, r4: float) -> float:
    """The sum of the cubes of the normalised, squared distribution, from the products at lags 0 to 4.

    The products are even in the lag, and eq. (2.7) doubles the frequency. So of its eight values,
    two are `low`, two are `high` and four are `middle`.
    """
    even, odd = r0 + r4 + 2 * r2, 2 * (r1 + r3)
    low, middle, high = (even + odd) ** 2, (r0 + r4 - 2 * r2) ** 2, (even - odd) ** 2
    total = 2 * (low + 2 * middle + high)
    return 2 * (low**3 + 2 * middle**3 + high**3) / total**3 if total > 0 else 0.25  # Black is flat.


@inline
def _product(samples: np.ndarray, centre: int, offset: int) -> float:
    return np.float64(at(samples, centre + offset)) * at(samples, centre - offset)


@kernel
def _concentrations(samples: np.ndarray, width: int, offsets: np.ndarray, out: np.ndarray) -> None:
    one, two, three, four = offsets[0], offsets[1], offsets[2], offsets[3]
    for y in range(out.shape[0]):
        row = out[y]
        for x in range(row.size):
            centre = (y + REACH) * width + x + REACH
            near = _product(samples, centre, 0), _product(samples, centre, one)
            far = _product(samples, centre, two), _product(samples, centre, three)
            row[x] = _concentration(near[0], near[1], far[0], far[1], _product(samples, centre, four))


def directional_entropies(plane: np.ndarray) -> np.ndarray:
    """The mean Renyi entropy of order 3 in six directions, in bits: Maddheshiya, eq. (2.7) to (2.9)."""
    width = plane.shape[1]
    inner = plane.shape[0] - 2 * REACH, width - 2 * REACH

    def strip(top: int, bottom: int) -> list[float]:
        samples, out = plane[top : bottom + 2 * REACH].ravel(), np.empty((bottom - top, inner[1]))
        sums = []
        for down, across in OFFSETS:
            _concentrations(samples, width, down * width + across, out)
            sums.append(np.log2(out, out=out).sum())
        return sums

    return -np.sum(map_strips(strip, *inner), axis=0) / (2 * inner[0] * inner[1])


def anisotropy(image: Any, *, data_range: float | None = None) -> float:
    """Measure the deviation of the directional entropies (Maddheshiya 2014, eq. 2.10). Higher is better.

    Blur and noise both lower it. It ranks versions of one scene, not different scenes.
    """
    return grey_score("anisotropy", lambda plane: directional_entropies(plane).std(), image, data_range)
