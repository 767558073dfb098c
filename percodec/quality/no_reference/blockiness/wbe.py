"""Wang, Bovik and Evans's measure: the power of the blocky signal in the spectrum of the steps."""

from typing import Any

import numpy as np
from scipy import fft

from percodec.quality.no_reference.blockiness.steps import BLOCK, both_ways, step_sizes
from percodec.quality.no_reference.grey import grey_score

_RUN = 512
_PEAKS = np.arange(1, BLOCK // 2 + 1) * _RUN // BLOCK


def _along_rows(plane: np.ndarray) -> float:
    steps = step_sizes(plane)
    signal = steps[:, : steps.shape[1] // BLOCK * BLOCK].ravel()  # Whole blocks keep the period across rows.
    runs = signal[: signal.size // _RUN * _RUN].reshape(-1, _RUN)
    power = np.sum(np.abs(fft.rfft(runs) / _RUN) ** 2, axis=0) / len(runs)
    power = np.r_[power, power[-2:0:-1]]
    smooth = np.median(power[_PEAKS[:, None] + np.arange(-4, 5)], axis=1)
    return BLOCK / (BLOCK - 1) * np.dot([2, 2, 2, 1], power[_PEAKS] - smooth)


def wbe(image: Any, *, data_range: float | None = None) -> float:
    """Measure the power of steps that recur every 8 pixels (Corchs, eq. 3.3 to 3.5).

    About 0 without blocking, and higher with it. The grid may start anywhere.
    """
    return grey_score("wbe", lambda plane: max(both_ways(_along_rows, plane), 0), image, data_range)
