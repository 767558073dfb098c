"""BIQI: Moorthy and Bovik's 18 statistics of wavelet bands."""

from typing import Any

import numpy as np
import pywt

from percodec.media.files import AnyPath
from percodec.quality.model_file import Model
from percodec.quality.no_reference.scene_statistics import SHAPES, TINY
from percodec.quality.no_reference.two_stage import diagnose


def features(plane: np.ndarray) -> np.ndarray:
    """The logarithms of the variance and of the shape of the nine detail bands of a db9 transform."""
    variances, sizes = np.empty((2, 3, 3))
    for level in range(3):
        plane, bands = pywt.dwt2(plane, "db9")
        for orientation, band in enumerate(bands):
            centred = np.abs(band - band.mean())
            variances[orientation, level], sizes[orientation, level] = np.mean(centred**2), centred.mean()
    shapes = SHAPES.nearest(sizes**2 / np.maximum(variances, TINY))
    return np.log(np.r_[variances.ravel() + 0.01, shapes.ravel()])


def biqi(image: Any, *, model: Model | AnyPath | None = None, data_range: float | None = None) -> float:
    """Predict people's opinion from wavelet statistics (Moorthy and Bovik 2010; Corchs, section 3.3).

    About 0 (best) to 100. The authors score JPEG by a fixed formula; here it is learned like the rest.
    """
    return diagnose("biqi", features, image, model, data_range).score
