"""Turn any Pillow mode into grey, grey and alpha, RGB or RGBA, of 8 or 16 bits."""

import io

import numpy as np
from PIL import Image, ImageCms

from percodec.errors import Error, notify
from percodec.media.arrays import has_alpha


def to_sixteen_bits(samples: np.ndarray, peak: int | None = None) -> np.ndarray:
    """Bring deep samples to uint16. Integers whose white is `peak` are stretched to 0..65535."""
    low, high = samples.min(), samples.max()
    top = 1 if samples.dtype.kind == "f" else peak or 65535
    if not 0 <= low <= high <= top:
        raise Error(f"The {samples.dtype.name} samples run from {low:g} to {high:g}, outside 0..{top}.")
    if top == 65535:
        return samples.astype(np.uint16, copy=False)
    if samples.dtype.kind == "f":
        notify("Floating-point samples were rounded to 16 bits.")
        return np.rint(samples.astype(np.float32, copy=False) * 65535).astype(np.uint16)
    notify(f"Samples of 0..{top} were stretched to 16 bits.")
    return np.rint(np.arange(top + 1) * (65535 / top)).astype(np.uint16)[samples]


def to_eight_bits(pixels: np.ndarray) -> np.ndarray:
    """Round 16-bit samples to 8 bits. 8-bit samples stay as they are."""
    return pixels if pixels.dtype == np.uint8 else ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)


def unmultiplied(pixels: np.ndarray) -> np.ndarray:
    """Turn premultiplied alpha into plain alpha."""
    notify("Premultiplied alpha was converted to plain alpha.")
    alpha, peak = pixels[..., -1:], np.iinfo(pixels.dtype).max
    colour = np.rint(pixels[..., :-1] * (peak / np.maximum(alpha, 1)))
    return np.dstack([np.minimum(colour, peak).astype(pixels.dtype), alpha])


def _from_inks(image: Image.Image, profile: bytes | None) -> Image.Image:
    if profile:
        try:
            converted = ImageCms.profileToProfile(
                image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
            )
        except ImageCms.PyCMSError:
            converted = None
        if converted is not None:
            notify("CMYK was converted to sRGB through its ICC profile.")
            return converted
    notify("CMYK was converted to RGB without a usable ICC profile, so colours may differ from print.")
    return image.convert("RGB")


def _from_palette(image: Image.Image, profile: bytes | None) -> np.ndarray:
    alpha = image.has_transparency_data
    pixels = np.asarray(image.convert("RGBA" if alpha else "RGB"))
    # A palette's profile describes RGB, so it would not fit a grey image.
    if profile or (pixels[..., 1:3] != pixels[..., :1]).any():
        return pixels
    return pixels[..., [0, 3]] if alpha else pixels[..., 0]


def _with_colour_key(pixels: np.ndarray, key: int | tuple[int, ...]) -> np.ndarray:
    opaque = (np.atleast_3d(pixels) != np.array(key)).any(axis=2)
    return np.dstack([pixels, opaque.astype(pixels.dtype) * np.iinfo(pixels.dtype).max])


def plain_pixels(image: Image.Image) -> tuple[np.ndarray, bytes | None]:
    """The pixels of a Pillow image as stored, and the ICC profile that describes them."""
    profile = image.info.get("icc_profile") or None
    if image.mode == "CMYK":
        return np.asarray(_from_inks(image, profile)), None
    if image.mode in ("P", "PA"):
        return _from_palette(image, profile), profile
    if image.mode in ("LAB", "HSV", "YCbCr"):
        notify(f"{image.mode} colour was converted to RGB.")
        return np.asarray(image.convert("RGB")), None if image.mode == "LAB" else profile
    if image.mode.startswith(("I", "F")):  # Pillow's own conversions would clip these at 255.
        pixels = to_sixteen_bits(np.asarray(image))
    else:
        plain = {"1": "L", "La": "LA", "RGBa": "RGBA", "RGBX": "RGB"}.get(image.mode)
        pixels = np.asarray(image.convert(plain) if plain else image)
    key = image.info.get("transparency")
    return pixels if key is None or has_alpha(pixels) else _with_colour_key(pixels, key), profile
