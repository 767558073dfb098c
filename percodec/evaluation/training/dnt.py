"""Fit the parameters of the DNT metric: Li 2009, eq. (3.21).

Well above D0, that equation is eq. (3.18), which is linear in its exponents. So they come from
non-negative least squares on the ranks of the scores, with no starting point and no local minimum.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import nnls
from scipy.stats import rankdata

from percodec.errors import Error
from percodec.evaluation.training.examples import Examples
from percodec.quality.inputs import lumas
from percodec.quality.model_file import Model
from percodec.quality.reduced_reference import dnt

# Bands share parameters by scale, and by whether they are diagonal. So a quarter turn changes nothing.
_GROUPS = np.array([2 * scale + turn % 2 for scale in range(dnt.SCALES) for turn in range(dnt.ORIENTATIONS)])
_PULL = 0.25  # Towards one set of exponents for all bands, so that no one difference rules the score.
_KNEE = 100  # D0 is reached by differences that are this many times smaller than the usual ones.
_LEAST_EXPONENT = 0.02  # So that no band and no feature drops out.


def differences(image: np.ndarray, reference: Any) -> np.ndarray:
    """The logarithms of the differences between the 48 features of a pair."""
    *_, planes = lumas("dnt", (reference, image), None)
    return dnt.log_differences(*map(dnt.features, planes))


def _exponents(logs: np.ndarray, ranks: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Four for each band, alike within a group. A band's add up to 1 on average."""
    sums = np.einsum("nbf,bg->ngf", logs - logs.mean(axis=0), np.eye(groups.max() + 1)[groups])
    slopes = nnls(sums.reshape(len(logs), -1), ranks - ranks.mean())[0].reshape(-1, logs.shape[2])[groups]
    return slopes / (slopes.sum(axis=1).mean() or 1)


def fit(examples: Examples) -> Model:
    """Fit each band's exponents and D0. Undistorted images score 0 anyway, and are left out."""
    logs = np.array(examples.features)
    distorted = (logs > dnt.LOG_FLOOR).any(axis=(1, 2))
    if not distorted.any():
        raise Error("dnt learns from distorted images, but each of these equals its reference.")
    logs, (worst, best) = logs[distorted], examples.scale
    ranks = rankdata(examples.scores[distorted] * np.sign(worst - best))
    own, common = (_exponents(logs, ranks, groups) for groups in (_GROUPS, 0 * _GROUPS))
    exponents = own + _PULL * (common - own) + _LEAST_EXPONENT
    log_d0 = (exponents * (logs.mean(axis=0) - np.log(_KNEE))).sum(axis=1)
    return Model("dnt", {"exponents": exponents, "log_d0": log_d0})


def predict(model: Model, features: Sequence[Any]) -> np.ndarray:
    """The distances of pairs, from their `differences`."""
    return dnt.combine(np.array(features), model)
