"""The features that each reduced-reference metric sends. Stored signatures depend on every number here."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Layout:
    """One set of features: a float32 row for each of `bands`, each column within its `limits`."""

    tag: int  # Of its block in a signature.
    bands: int
    limits: tuple[tuple[float, float], ...]
    of_clips: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.bands, len(self.limits)

    def holds(self, sets: np.ndarray) -> bool:
        """Whether every feature is within its limits. NaN is not."""
        low, high = np.array(self.limits, np.float32).T
        return bool(np.all((low <= sets) & (sets <= high)))


_MISFIT = (0, 1e3)  # The divergence of the original's histogram from its model.
_BIN_WIDTH = (0.25, 1e4)

LAYOUTS = {
    # The misfit, the deviation, the excess kurtosis and the skewness.
    "dnt": Layout(1, 12, (_MISFIT, (0, 1e6), (-3, 1e9), (-1e5, 1e5))),
    # Alpha and beta of Li's eq. (3.1), the child's and the parent's bin width, and the misfit.
    "wavelet-joint": Layout(2, 6, ((0.01, 100), (0.05, 4), _BIN_WIDTH, _BIN_WIDTH, _MISFIT)),
    # The width, in bins, and the shape of a generalised Gaussian, and the misfit.
    "wavelet-marginal": Layout(3, 6, ((1e-5, 1e3), (0.05, 2.5), _MISFIT)),
    # Theta0 in bins, alpha, beta and C of Li's eq. (3.33), and the misfit.
    "smoothness": Layout(4, 6, ((-31, 31), (1e-4, 10), (0.1, 4), (1e-9, 100), _MISFIT), of_clips=True),
}
