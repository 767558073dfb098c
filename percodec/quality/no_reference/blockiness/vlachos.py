"""Vlachos's measure: phase correlation inside blocks, against that across their edges."""

from typing import Any

import numpy as np
from scipy import fft

from percodec.quality.no_reference.blockiness.steps import BLOCK
from percodec.quality.no_reference.grey import grey_score


def _likeness(plane: np.ndarray, corner: int) -> float:
    """Sum the correlation peaks between one pixel of every block and its three next neighbours."""
    rows, columns = ((side - 1) // BLOCK for side in plane.shape)
    picks = [plane[corner + y :: BLOCK, corner + x :: BLOCK][:rows, :columns] for y in (0, 1) for x in (0, 1)]
    samples = np.array(picks, np.float64)
    samples -= samples.mean(axis=(1, 2), keepdims=True)
    spectra = fft.rfft2(samples * np.outer(np.hamming(rows), np.hamming(columns)))
    cross = spectra[0] * spectra[1:].conj()
    return fft.irfft2(cross / (np.abs(cross) + 1e-9), (rows, columns)).max(axis=(1, 2)).sum()


def _plane_vlachos(plane: np.ndarray) -> float:
    return (_likeness(plane, 0) + 1e-3) / (_likeness(plane, BLOCK - 1) + 1e-3)


def vlachos(image: Any, *, data_range: float | None = None) -> float:
    """Compare how alike neighbours are inside blocks and across edges (Corchs, section 3.1, M2).

    About 1 without blocking, and higher with it. The grid must start at the top left corner.
    """
    return grey_score("vlachos", _plane_vlachos, image, data_range)
