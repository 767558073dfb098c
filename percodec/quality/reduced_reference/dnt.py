"""Distance between the statistics of two divisive normalisation transforms (Li 2009, section 3.2).

Three things differ from the thesis, and docs/metrics.md says why: a histogram is taken in units of
its own deviation, the parameters of eq. (3.21) differ from band to band, and differences have a floor.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr

from percodec.media.files import AnyPath
from percodec.quality.model_file import Model, as_model, damaged
from percodec.quality.reduced_reference.divergence import divergence
from percodec.quality.reduced_reference.layouts import LAYOUTS
from percodec.quality.reduced_reference.scheme import Scheme
from percodec.runtime.jit import kernel, summing_kernel
from percodec.transforms.filters import sample_linear
from percodec.transforms.scale_mixture import fit_mixture
from percodec.transforms.steerable import steerable_pyramid

SCALES, ORIENTATIONS = 3, 4
LAYOUT = LAYOUTS["dnt"]

# Smaller differences count as this one. Otherwise rounding error would give a copy a score, and one
# feature that agrees by chance would hide the other three.
LOG_FLOOR = math.log(1e-4)

_GUARD = 16  # Pixels left out at each border, which the pyramid wraps around.
_ROUNDING_NOISE = 0.003  # Roughly what 8-bit samples leave in a band. It keeps C invertible.
_LEAST_MULTIPLIER = np.float32(1e-6)
_BINS, _REACH = 32, 3.0  # The outer bins take all beyond that many deviations.
_GAUSSIAN = np.diff(ndtr(np.linspace(-_REACH, _REACH, _BINS + 1)[1:-1]), prepend=0, append=1)
_COUNTERS = 4  # Neighbours fall in the same bin, and would wait for each other on one counter.


@summing_kernel
def _add_powers(values: np.ndarray, centre: float, sums: np.ndarray) -> None:
    for row in range(values.shape[0]):
        line = values[row]
        first = second = third = fourth = 0.0
        for i in range(line.size):
            offset = line[i] - centre
            square = offset * offset
            first, second = first + offset, second + square
            third, fourth = third + square * offset, fourth + square * square
        for power, total in enumerate((first, second, third, fourth)):
            sums[power] += total


@kernel
def _count(values: np.ndarray, centre: float, gain: float, counts: np.ndarray) -> None:
    for i in range(values.size):
        place = min(max((values[i] - centre) * gain + _BINS / 2, 0), _BINS - 1)
        counts[i & (_COUNTERS - 1), np.uint32(place)] += 1


def _statistics(values: np.ndarray) -> tuple[float, float, float, float]:
    mean, sums = float(values.mean()), np.zeros(4)
    _add_powers(values, mean, sums)
    _, variance, third, fourth = sums / values.size
    if variance < 1e-12:
        return 0, 0, 0, 0
    deviation, counts = variance**0.5, np.zeros((_COUNTERS, _BINS), np.int64)
    _count(values.ravel(), mean, _BINS / (2 * _REACH * deviation), counts)
    return (
        divergence(_GAUSSIAN, counts.sum(axis=0)),
        deviation,
        fourth / variance**2 - 3,
        third / deviation**3,
    )


def normalised_bands(plane: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the 12 bands, fine to coarse, each divided by its local multiplier of eq. (3.6)."""
    bands = steerable_pyramid(plane.shape, SCALES + 1, ORIENTATIONS).bands(plane, real=True)
    for (scale, _), band in bands.items():
        band *= 0.25**scale  # To the scale of the pixels.
    for scale in range(SCALES):
        cousins, guard = [bands.pop((scale, turn)) for turn in range(ORIENTATIONS)], _GUARD >> scale
        for turn, band in enumerate(cousins):
            coarse = bands[scale + 1, turn]
            places = (np.arange(n) * (m / n) for n, m in zip(band.shape, coarse.shape, strict=True))
            companions = [sample_linear(coarse, *places), *cousins[:turn], *cousins[turn + 1 :]]
            multiplier = fit_mixture(band, companions, _ROUNDING_NOISE).multiplier
            factor = multiplier[guard - 1 : 1 - guard, guard - 1 : 1 - guard] + _LEAST_MULTIPLIER
            yield np.divide(band[guard:-guard, guard:-guard], np.sqrt(factor, out=factor), out=factor)


def features(plane: np.ndarray) -> np.ndarray:
    """The 48 features of a luma plane on 0..255, of at least 64 pixels on each side."""
    return np.array([_statistics(band) for band in normalised_bands(plane)], np.float32)


def log_differences(sent: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The logarithms of eq. (3.12) and (3.15) to (3.17), from `LOG_FLOOR` up."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(np.abs(found.astype(np.float64) - sent)), LOG_FLOOR)


def combine(logs: np.ndarray, model: Model | AnyPath | None = None) -> Any:
    """Eq. (3.21), summed over the bands, for one result of `log_differences` or for a stack of them."""
    exponents, log_d0 = as_model("dnt", model).take(exponents=LAYOUT.shape, log_d0=(LAYOUT.bands,))
    if exponents.min() <= 0:
        raise damaged("an exponent is not positive")
    found, least = (np.logaddexp(0, (each * exponents).sum(axis=-1) - log_d0) for each in (logs, LOG_FLOOR))
    return (found - least).sum(axis=-1)


def distance(sent: np.ndarray, plane: np.ndarray, model: Model | AnyPath | None = None) -> float:
    """How far a luma plane is from the `features` that were sent."""
    return float(combine(log_differences(sent, features(plane)), model))


SCHEME = Scheme("dnt", features, distance)


def dnt(
    reference: Any, image: Any, *, model: Model | AnyPath | None = None, data_range: float | None = None
) -> float:
    """Compare 48 statistics of the divisively normalised steerable pyramids of two images' luma.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 64 pixels on each side.
    model : path, optional
        A file from ``percodec train --model dnt``. The shipped one is fitted to reconstructed LIVE.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0. Lower is better. Identical images give 0.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, eq. (3.21).
    """
    return SCHEME.compare((reference, image), data_range, model=model)
