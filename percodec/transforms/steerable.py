"""The complex steerable pyramid of Portilla and Simoncelli (2000), built in the frequency domain.

A band is keyed ``(scale, orientation)``. Scale 0 has the image's size, and each later scale half
of it, rounded up. Orientation 0 answers to vertical edges. The real part of a band is the band of
the real steerable pyramid. Gains are those of Simoncelli's `buildSCFpyr`, so they grow fourfold
with each scale. Borders wrap around. Reconstruction is exact at any size, odd ones included.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from scipy import fft

Key = tuple[int, int]
Shape = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A whole decomposition: complex bands between two real residuals."""

    highpass: np.ndarray
    bands: dict[Key, np.ndarray]
    lowpass: np.ndarray


def _kept(size: int, smaller: int) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
    """Where the positive and the negative frequencies of a shorter transform lie, in each."""
    positive, negative = (smaller + 1) // 2, smaller // 2
    return (slice(positive), slice(positive)), (slice(size - negative, size), slice(positive, smaller))


def _corners(shape: Shape, smaller: Shape) -> Iterator[tuple[tuple[slice, slice], tuple[slice, slice]]]:
    for rows, small_rows in _kept(shape[0], smaller[0]):
        for columns, small_columns in _kept(shape[1], smaller[1]):
            yield (rows, columns), (small_rows, small_columns)


def _crop(spectrum: np.ndarray, shape: Shape) -> np.ndarray:
    cropped = np.empty(shape, spectrum.dtype)
    for large, small in _corners(spectrum.shape, shape):
        cropped[small] = spectrum[large]
    return cropped


def _rise(radius: np.ndarray, scale: int) -> np.ndarray:
    """An angle that grows from 0 to a right angle over the octave below ``2 ** -scale``."""
    octaves = np.log2(np.maximum(radius, np.float32(1e-12))) + np.float32(scale + 1)
    return np.clip(octaves, 0, 1) * np.float32(np.pi / 2)


class SteerablePyramid:
    """The transform for one image shape. Get one from `steerable_pyramid`, which keeps its masks."""

    def __init__(self, shape: Shape, scales: int, orientations: int) -> None:
        if scales < 1 or orientations < 2:
            raise ValueError("A complex pyramid needs at least one scale and two orientations.")
        self.scales, self.orientations = scales, orientations
        self.shapes = [tuple(-(-side >> scale) for side in shape) for scale in range(scales + 1)]
        self.keys = [(scale, angle) for scale in range(scales) for angle in range(orientations)]
        self._turn = np.complex64((-1j) ** (orientations - 1))
        self._masks: dict[tuple[Key, bool], np.ndarray] = {}
        self._residuals: tuple[np.ndarray, np.ndarray] | None = None

    def _frequencies(self, scale: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The vertical, horizontal and radial frequencies of a scale. The image's Nyquist is 1."""
        down, across = (
            (fft.fftfreq(side) * (2 * side / whole)).astype(np.float32)
            for side, whole in zip(self.shapes[scale], self.shapes[0], strict=True)
        )
        return down[:, None], across, np.sqrt(down[:, None] ** 2 + across**2)

    def _mask(self, key: Key, real: bool) -> np.ndarray:
        """A band's filter. A complex band keeps half the plane, and a real one is stored for irfft2."""
        if (key, real) not in self._masks:
            (scale, orientation), order = key, self.orientations - 1
            down, across, radius = self._frequencies(scale)
            angle = math.pi * orientation / self.orientations
            cosine = (across * math.cos(angle) + down * math.sin(angle)) / np.maximum(radius, 1e-12)
            gain = math.sqrt(4**order / (self.orientations * math.comb(2 * order, order)))
            mask = gain * np.cos(_rise(radius, scale)) * np.sin(_rise(radius, scale + 1))
            for _ in range(order):  # Much faster than a power of negative floats.
                mask *= cosine
            half = mask.shape[1] // 2 + 1
            self._masks[key, real] = mask[:, :half].copy() if real else 2 * mask * (cosine > 0)
        return self._masks[key, real]

    def _residual_masks(self) -> tuple[np.ndarray, np.ndarray]:
        if self._residuals is None:
            high = np.sin(_rise(self._frequencies(0)[2], 0))
            self._residuals = high, np.cos(_rise(self._frequencies(self.scales)[2], self.scales))
        return self._residuals

    def _spectrum(self, plane: np.ndarray) -> tuple[np.ndarray, float]:
        """The mean is kept apart, so that its rounding error cannot leak into the bands."""
        if plane.shape != self.shapes[0]:
            raise ValueError(f"This pyramid is for shape {self.shapes[0]}, not {plane.shape}.")
        mean = float(np.float32(plane.mean(dtype=np.float64)))
        return fft.fft2(plane.astype(np.float32, copy=False) - mean), mean

    def _bands(self, spectrum: np.ndarray, keys: Iterable[Key], real: bool) -> dict[Key, np.ndarray]:
        turned: dict[int, np.ndarray] = {}
        bands = {}
        for key in keys:
            shape, mask = self.shapes[key[0]], self._mask(key, real)
            if key[0] not in turned:
                turned[key[0]] = _crop(spectrum, shape)[:, : mask.shape[1]] * self._turn
            inverse = fft.irfft2 if real else fft.ifft2
            bands[key] = inverse(turned[key[0]] * mask, shape, overwrite_x=True)
        return bands

    def bands(
        self, plane: np.ndarray, keys: Iterable[Key] | None = None, *, real: bool = False
    ) -> dict[Key, np.ndarray]:
        """Compute the oriented bands in `keys`, or all: complex64, or with `real` their real parts."""
        return self._bands(self._spectrum(plane)[0], self.keys if keys is None else keys, real)

    def decompose(self, plane: np.ndarray) -> Coefficients:
        """Compute everything that `reconstruct` needs."""
        (spectrum, mean), (high, low) = self._spectrum(plane), self._residual_masks()
        lowpass = fft.ifft2(_crop(spectrum, low.shape) * low).real + mean * plane.size / low.size
        half = np.s_[:, : plane.shape[1] // 2 + 1]
        highpass = fft.irfft2(spectrum[half] * high[half], plane.shape)
        return Coefficients(highpass, self._bands(spectrum, self.keys, real=False), lowpass)

    def reconstruct(self, coefficients: Coefficients) -> np.ndarray:
        """The float32 plane whose decomposition is nearest to `coefficients`."""
        high, low = self._residual_masks()
        spectrum = fft.fft2(coefficients.lowpass) * low
        for scale in reversed(range(self.scales)):
            keys = [(scale, orientation) for orientation in range(self.orientations)]
            finer = reduce(
                np.add, (fft.fft2(coefficients.bands[key]) * self._mask(key, False) for key in keys)
            )
            finer *= self._turn.conjugate() / 2
            for large, small in _corners(finer.shape, spectrum.shape):
                finer[large] += spectrum[small]
            spectrum = finer
        spectrum += fft.fft2(coefficients.highpass) * high
        return np.ascontiguousarray(fft.ifft2(spectrum, overwrite_x=True).real)


@lru_cache(maxsize=6)
def steerable_pyramid(shape: Shape, scales: int, orientations: int) -> SteerablePyramid:
    """The pyramid for planes of `shape`. Each mask is built on first use, and then kept."""
    return SteerablePyramid(shape, scales, orientations)
