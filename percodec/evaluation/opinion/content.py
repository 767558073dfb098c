"""What chapter 6 of Corchs measures of an image's content: its saliency, frequency and complexity."""

import numpy as np
from PIL import Image
from scipy import fft, ndimage

from percodec.media.arrays import channel_count, has_alpha
from percodec.transforms.bicubic import halve

_SALIENCY_SIDE = 64
_EDGE = 8  # Grey levels a pixel, at half size.


def _resized(plane: np.ndarray, height: int, width: int) -> np.ndarray:
    return np.asarray(
        Image.fromarray(plane.astype(np.float32)).resize((width, height), Image.Resampling.BILINEAR)
    )


def _otsu(values: np.ndarray) -> float:
    """The threshold that leaves the most variance between the values below it and those above."""
    ordered = np.sort(values, axis=None).astype(np.float64)
    below = np.arange(1, ordered.size)
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (ordered.size - below))
    return ordered[between.argmax()]


def salient(plane: np.ndarray) -> np.ndarray:
    """Which pixels draw the eye: Hou and Zhang's spectral residual, cut at Otsu's threshold (section 6.1)."""
    spectrum = fft.fft2(_resized(plane, _SALIENCY_SIDE, _SALIENCY_SIDE))
    level = np.log1p(np.abs(spectrum))
    residual = level - ndimage.uniform_filter(level, 3, mode="wrap")
    saliency = ndimage.gaussian_filter(
        np.abs(fft.ifft2(np.exp(residual + 1j * np.angle(spectrum)))) ** 2, 2.5
    )
    return _resized(saliency, *plane.shape) > _otsu(saliency)


def dimmed(pixels: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """Halve the colour of the pixels that are not in `keep`."""
    colours = channel_count(pixels) - has_alpha(pixels)
    result = np.atleast_3d(pixels).copy()
    result[..., :colours] >>= (~keep).astype(pixels.dtype)[..., None]
    return result.reshape(pixels.shape)


def frequency(plane: np.ndarray) -> float:
    """The frequency below which 99% of the energy lies, in cycles a pixel: eq. (6.1) to (6.3).

    The mean is left out, or it alone would hold most of that energy.
    """
    power = np.abs(fft.rfft2(plane - plane.mean())) ** 2
    power[:, 1 : (plane.shape[1] + 1) // 2] *= 2  # These columns stand for their mirror images too.
    radius = np.hypot(fft.fftfreq(plane.shape[0])[:, None], fft.rfftfreq(plane.shape[1]))
    energy = np.cumsum(np.bincount((1000 * radius).astype(np.intp).ravel(), power.ravel()))
    return float(np.searchsorted(energy, 0.99 * energy[-1]) + 1) / 1000


def complexity(plane: np.ndarray) -> float:
    """The share of pixels on an edge: percodec's variant of the index of Chacon et al. (section 6.3.1).

    Edges are found at half size, where mild blocking and noise make few.
    """
    half = halve(plane)
    return float(np.mean(np.hypot(ndimage.sobel(half, 0), ndimage.sobel(half, 1)) > 8 * _EDGE))
