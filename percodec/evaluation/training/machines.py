"""Fit support vector machines that share one Gaussian kernel, and keep them as plain arrays.

Every output is linear in the kernel, so scoring is one matrix product and needs no scikit-learn.
"""

import itertools
from importlib import import_module
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.quality.no_reference.two_stage import gaussian_kernel

_ABSENT = -1000  # The logit of a class that has no example.
_TUBE = 0.1  # Errors below this share of the scores' deviation cost a regressor nothing.
_CALIBRATION = 0.1  # Margins on the training images are too clean, so their calibration is held back.


def scikit_learn(module: str) -> Any:
    """Import a part of scikit-learn, which is an extra."""
    try:
        return import_module(f"sklearn.{module}")
    except ImportError:
        raise Error("Training needs scikit-learn. Install it with: pip install scikit-learn") from None


def _calibrator() -> Any:
    """From version 1.10, scikit-learn takes the inverse of C, and calls it alpha."""
    machine = scikit_learn("linear_model").LogisticRegression(max_iter=1000)
    if "alpha" in machine.get_params():
        return machine.set_params(alpha=1 / _CALIBRATION)
    return machine.set_params(C=_CALIBRATION)


class Machines:
    """Machines over one set of images. Each is a column of weights, with its bias in the last row."""

    def __init__(self, features: np.ndarray, gamma: float) -> None:
        """The kernel is exp(-gamma * the mean squared difference of the standardised features)."""
        spread = features.std(axis=0)
        self.offset = features.mean(axis=0)
        self.gain = np.sqrt(gamma / features.shape[1]) / np.where(spread > 1e-9, spread, np.inf)
        self.centres = np.round((features - self.offset) * self.gain, 4)  # Short in the file.
        self.kernel = gaussian_kernel(self.centres, self.centres)

    def _column(self, machine: Any, members: np.ndarray, targets: np.ndarray) -> np.ndarray:
        indices = np.flatnonzero(members)
        machine.fit(self.kernel[np.ix_(indices, indices)], targets[indices])
        column = np.zeros(len(members) + 1)
        column[indices[machine.support_]], column[-1] = machine.dual_coef_[0], machine.intercept_[0]
        return column

    def regressor(self, members: np.ndarray, scores: np.ndarray, penalty: float) -> np.ndarray:
        """A machine that predicts the scores of `members`."""
        machine = scikit_learn("svm").SVR(kernel="precomputed", C=penalty, epsilon=_TUBE)
        mean, spread = scores.mean(), scores.std() or 1
        column = spread * self._column(machine, members, (scores - mean) / spread)
        column[-1] += mean
        return column

    def classifier(self, classes: np.ndarray, count: int, penalty: float) -> np.ndarray:
        """The logits of `count` classes: a machine for each pair, mixed by logistic regression."""
        present = np.unique(classes)
        logits = np.zeros((len(classes) + 1, count))
        logits[-1, np.setdiff1d(np.arange(count), present)] = _ABSENT
        if len(present) > 1:
            machine = scikit_learn("svm").SVC(kernel="precomputed", C=penalty)
            pairs = itertools.combinations(present, 2)
            margins = np.column_stack([self._column(machine, np.isin(classes, p), classes) for p in pairs])
            mixer = _calibrator()
            mixer.fit(self.kernel @ margins[:-1] + margins[-1], classes)
            mixed = present[-len(mixer.coef_) :]  # Of two classes, the first keeps a logit of zero.
            logits[:, mixed] = margins @ mixer.coef_.T
            logits[-1, mixed] += mixer.intercept_
        return logits

    def arrays(self, columns: np.ndarray) -> dict[str, np.ndarray]:
        """The arrays that `machine_outputs` reads. Only the images that carry weight are kept."""
        weights = columns[:-1]
        kept = np.union1d(weights.nonzero()[0], [0])  # An empty array would lose its shape in the file.
        frame = {"offset": self.offset, "gain": self.gain, "centres": self.centres[kept]}
        return frame | {"weights": weights[kept], "bias": columns[-1]}
