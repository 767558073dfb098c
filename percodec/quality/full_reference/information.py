"""How much information a viewer can draw from each place in a subband (Li 2009, section 2.2.2).

The reference band is a Gaussian scale mixture. The distorted band is g times it, plus noise of
variance v. Both reach the brain through a channel that adds noise of variance n.
"""

from collections.abc import Sequence

import numpy as np

from percodec.runtime.jit import at, inline, kernel
from percodec.runtime.threads import map_strips
from percodec.transforms.scale_mixture import fit_mixture

NEURAL_NOISE = 0.4
_FLAT = np.float32(1e-7)  # A local variance below this is float32 rounding error.
_NINTH = np.float32(1 / 9)


@inline
def _fit_channel(x: np.ndarray, y: np.ndarray, width: int, gains: np.ndarray, noises: np.ndarray) -> None:
    """Regress y on x in each 3x3 square along three rows of `width` samples."""
    for i in range(gains.size):
        # Measured from the centre, so that a flat square has no variance at all.
        centre_x, centre_y = at(x, i + width + 1), at(y, i + width + 1)
        sum_x = sum_y = sum_xx = sum_yy = sum_xy = np.float32(0)
        for row in range(3):
            for column in range(3):
                index = i + row * width + column
                a, b = at(x, index) - centre_x, at(y, index) - centre_y
                sum_x, sum_y = sum_x + a, sum_y + b
                sum_xx, sum_yy, sum_xy = sum_xx + a * a, sum_yy + b * b, sum_xy + a * b
        variance_x = (sum_xx - sum_x * sum_x * _NINTH) * _NINTH
        variance_y = (sum_yy - sum_y * sum_y * _NINTH) * _NINTH
        covariance = (sum_xy - sum_x * sum_y * _NINTH) * _NINTH
        gain = covariance / variance_x if variance_x > _FLAT else np.float32(0)
        gains[i], noises[i] = gain, max(variance_y - gain * covariance, np.float32(0))


@inline
def _multiply_in(signals: np.ndarray, floors: np.ndarray, eigenvalue: float, ratios: np.ndarray) -> None:
    for i in range(ratios.size):
        ratios[i] *= floors[i] + signals[i] * eigenvalue


@kernel
def _determinant_ratios(
    x: np.ndarray,
    y: np.ndarray,
    multiplier: np.ndarray,
    eigenvalues: np.ndarray,
    count_distortion: bool,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    """Multiply over the eigenvalues, so that one logarithm serves for their sum."""
    width, n = out.shape[1] + 2, np.float32(NEURAL_NOISE)
    first, second = scratch[0], scratch[1]
    for row in range(out.shape[0]):
        _fit_channel(x[row * width :], y[row * width :], width, first, second)
        scales = multiplier[row]
        for i in range(scales.size):
            gain, noise = first[i], second[i]
            unit = n if count_distortion else n + noise
            first[i] = (noise + (np.float32(1) + gain * gain) * n) * scales[i] / (n * unit)
            second[i] = (n + noise) / unit
        out[row] = 1
        for eigenvalue in eigenvalues:
            _multiply_in(first, second, eigenvalue, out[row])


def information(
    reference: np.ndarray, image: np.ndarray, parents: Sequence[np.ndarray], *, count_distortion: bool
) -> np.ndarray:
    """Twice the bits at each interior coefficient of a float32 band, given its parent if it has one.

    Li's eq. (2.13) comes to the sum, over the eigenvalues e, of

        log2(((v + (1 + g^2) n) s e + n (n + v)) / (n (n + v)))

    With `count_distortion` the divisor is n^2, as in Wang and Li's program of 2011. That adds the
    information in the distortion's own noise.
    """
    x, y = np.ascontiguousarray(reference), np.ascontiguousarray(image)
    mixture = fit_mixture(x, parents)
    out = np.empty_like(mixture.multiplier)

    def strip(top: int, bottom: int) -> None:
        ratios, scratch = np.empty(out[top:bottom].shape), np.empty((2, out.shape[1]), np.float32)
        scales, bands = mixture.multiplier[top:bottom], (x[top:].ravel(), y[top:].ravel())
        _determinant_ratios(*bands, scales, mixture.eigenvalues, count_distortion, scratch, ratios)
        out[top:bottom] = np.log2(ratios, out=ratios)

    map_strips(strip, *out.shape)
    return out
