"""Graded, repeatable distortions of an image."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import ndimage

from percodec.errors import Error
from percodec.evaluation.codecs.adapter import Codec, Contestant, Setting, plain
from percodec.evaluation.codecs.catalogue import families, family_of, find_codec
from percodec.evaluation.codecs.coding import bits_per_pixel, decode_with, encode_near, jpeg_size
from percodec.media.image.reading import as_picture

# From mild to severe. Those of JPEG and noise are from Corchs, section 4.1.
LEVELS: dict[str, tuple[float, ...]] = {
    "jpeg": (1, 0.707, 0.5, 0.25, 0.177, 0.125, 0.105, 0.088, 0.0625),
    "noise": (1, 2, 3, 4, 5, 6, 8, 10, 12, 14),
    "blur": (0.5, 0.8, 1.2, 1.8, 2.7, 4),
    "jpeg2000": (0.35, 0.177, 0.088, 0.0625, 0.044, 0.022),
}
_HIGHEST_LEVEL = {"noise": 255, "blur": 100}

Kind = str | Codec  # "noise", "blur" or a codec.


@dataclass(frozen=True, eq=False)
class Distorted:
    """A distorted image and, if a codec made it, the setting and the rate."""

    pixels: np.ndarray
    setting: Setting | None = None
    bpp: float | None = None


def find_kind(name: str, added: Mapping[str, Contestant] | None = None) -> Kind:
    """The distortion of this name."""
    known = [*_HIGHEST_LEVEL, *families(), *(added or {})]
    if name not in known and family_of(name) not in families():
        raise Error(f"There is no distortion named {name!r}. Choose from {', '.join(known)}.")
    return name if name in _HIGHEST_LEVEL else find_codec(name, added)


def default_levels(name: str) -> tuple[float, ...]:
    """The grades of a distortion. Codecs that are newer than JPEG share those of JPEG 2000."""
    return LEVELS.get(name, LEVELS["jpeg2000"])


def check_level(name: str, level: float) -> None:
    """Refuse a level that means nothing for this distortion."""
    highest = _HIGHEST_LEVEL.get(name, 1)
    if not isinstance(level, Real) or math.isnan(level) or not 0 < level <= highest:
        meaning = "a standard deviation" if name in _HIGHEST_LEVEL else "a share of the size of a JPEG at 100"
        raise Error(f"The level of {name} is {level!r}, but must be {meaning}, above 0 and up to {highest}.")


def check_seed(seed: int) -> None:
    """Refuse a seed that NumPy would."""
    if not isinstance(seed, Integral) or seed < 0:
        raise Error(f"seed is {seed!r}, but must be a whole number from 0.")


def _rounded(samples: np.ndarray) -> np.ndarray:
    return np.clip(np.rint(samples), 0, 255).astype(np.uint8)


def _noisy(pixels: np.ndarray, sigma: float, seed: int) -> np.ndarray:
    # Each image and level has noise of its own, or a model could learn the pattern.
    random = np.random.default_rng([seed, zlib.crc32(pixels.data), round(1000 * sigma)])
    noise = np.float32(sigma) * random.standard_normal(pixels.shape[:2], np.float32)
    # The same step in red, green and blue changes luma by that step, and chroma not at all.
    return _rounded(pixels + (noise if pixels.ndim == 2 else noise[..., None]))


def _blurred(pixels: np.ndarray, sigma: float) -> np.ndarray:
    return _rounded(ndimage.gaussian_filter(pixels, sigma, output=np.float32, axes=(0, 1)))


def apply(pixels: np.ndarray, kind: Kind, level: float, seed: int) -> Distorted:
    """Distort an image that `plain` has prepared."""
    if isinstance(kind, Codec):
        setting, data = encode_near(kind, pixels, level * jpeg_size(pixels, 100))
        return Distorted(decode_with(kind, data, pixels), setting, bits_per_pixel(len(data), pixels))
    return Distorted(_noisy(pixels, level, seed) if kind == "noise" else _blurred(pixels, level))


def distort(image: Any, distortion: str, level: float, *, seed: int = 0) -> np.ndarray:
    """Distort an image by a known amount.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        Alpha is laid over white, and 16 bits are rounded to 8.
    distortion : str
        ``"noise"`` (white and Gaussian, on luma), ``"blur"`` (Gaussian), or a codec that
        ``percodec bench`` knows, such as ``"jpeg"`` or ``"jpeg2000"``.
    level : float
        For noise, the standard deviation in grey levels, and for blur, in pixels. For a codec, the
        file's size as a share of that of a JPEG at quality 100. The nearest setting is used.
    seed : int
        The same seed, image and level give the same noise.

    Returns
    -------
    ndarray of uint8
        Of shape (height, width) for a grey image, or else (height, width, 3).

    References
    ----------
    .. [1] Corchs, "Image Quality Assessment for Digital Documents", PhD thesis, section 4.1.
    """
    kind = find_kind(distortion)
    check_level(distortion, level)
    check_seed(seed)
    return apply(plain(as_picture(image).pixels), kind, level, seed).pixels
