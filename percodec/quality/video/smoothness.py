"""Temporal motion smoothness (Li 2009, section 3.3.2).

The phase of a complex wavelet coefficient moves in step with the picture. So where motion is steady,
its second difference over three frames, the imaginary part of L2 in eq. (3.29), is near zero.
"""

from collections.abc import Sequence

import numpy as np

from percodec.transforms.steerable import steerable_pyramid

SCALES, ORIENTATIONS = 3, 2
BINS = 63  # Odd, so that one bin is centred on zero.

Bands = Sequence[np.ndarray]


def motion_bands(plane: np.ndarray) -> list[np.ndarray]:
    """The six complex bands of a luma plane, fine to coarse, with the gain of the pixels."""
    bands = steerable_pyramid(plane.shape, SCALES, ORIENTATIONS).bands(plane)
    return [band * np.float32(0.25**scale) for (scale, _), band in bands.items()]


def phase_curvature(before: np.ndarray, middle: np.ndarray, after: np.ndarray, t: float = 0.5) -> np.ndarray:
    """The imaginary part of L2 for one band of three frames, from -pi to pi.

    The middle frame lies the share `t` of the way. One half gives eq. (3.29), and any other share
    the same second difference for uneven steps.
    """
    back = middle.conj()
    turn = np.float32(2 - 2 * t) * np.angle(before * back) + np.float32(2 * t) * np.angle(after * back)
    return turn - np.float32(2 * np.pi) * np.rint(turn * np.float32(0.5 / np.pi))


def curvature_counts(before: Bands, middle: Bands, after: Bands, t: float = 0.5) -> np.ndarray:
    """A histogram of `phase_curvature` for each of the `motion_bands`: `BINS` even bins from -pi to pi."""
    counts = []
    for bands in zip(before, middle, after, strict=True):
        places = phase_curvature(*bands, t) * np.float32(BINS / (2 * np.pi)) + np.float32(BINS / 2)
        counts.append(np.bincount(places.astype(np.intp).clip(0, BINS - 1).ravel(), minlength=BINS))
    return np.array(counts)


def smoothness(before: Bands, middle: Bands, after: Bands, t: float = 0.5) -> float:
    """The height of the histogram's peak at zero, as a share of all coefficients (Li, section 4.2.2).

    Steady motion gives nearly 1, and unrelated frames give 1 / `BINS`.
    """
    counts = curvature_counts(before, middle, after, t)
    return float(counts[:, BINS // 2].sum() / counts.sum())
