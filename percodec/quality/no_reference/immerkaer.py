"""Immerkaer's estimate of white noise."""

from typing import Any

import numpy as np

from percodec.quality.no_reference.grey import grey_score


def plane_immerkaer(plane: np.ndarray) -> float:
    """`immerkaer` of a grey plane. The mask is the second difference along both axes."""
    residual = np.diff(np.diff(plane, 2, axis=0), 2, axis=1)
    return float(np.sqrt(np.pi / 2) / 6 * np.abs(residual).mean(dtype=np.float64))


def immerkaer(image: Any, *, data_range: float | None = None) -> float:
    """Estimate the deviation of the noise in grey levels of 255 (Immerkaer 1996; Corchs, section 3.2).

    Fine texture counts as noise too.
    """
    return grey_score("immerkaer", plane_immerkaer, image, data_range)
