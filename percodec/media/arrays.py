"""Check the arrays that users pass, and bring them to one memory layout."""

from typing import Any

import numpy as np

from percodec.errors import Error


def as_pixels(image: Any, *, floats: bool = False) -> np.ndarray:
    """Return `image` as a C-ordered, native-endian array of shape (h, w) or (h, w, 1..4).

    Samples are uint8 or uint16, or with `floats` also floating point.
    """
    if isinstance(image, bytes):
        raise Error(
            "The image was given as bytes, but must be an array, a Pillow image or a file: use io.BytesIO."
        )
    try:
        pixels = np.asarray(image)
    except ValueError as error:
        raise Error(f"The image is not a rectangular array: {error}") from None
    _check_shape(pixels.shape)
    whole = pixels.dtype.kind == "u" and pixels.dtype.itemsize <= 2
    if not whole and not (floats and pixels.dtype.kind == "f"):
        allowed = "uint8, uint16 or floats" if floats else "uint8 or uint16"
        raise Error(f"The image holds {pixels.dtype.name} samples, but must hold {allowed}.")
    return np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) == 3 and shape[2] > 4 and 1 <= shape[0] <= 4:
        raise Error(
            f"The image has shape {shape}, which looks channels-first. "
            "Put the channels last with numpy.moveaxis(image, 0, -1)."
        )
    if len(shape) not in (2, 3) or (len(shape) == 3 and shape[2] > 4):
        raise Error(f"The image has shape {shape}, but must be (height, width) or (height, width, 2|3|4).")
    if 0 in shape:
        raise Error(f"The image has shape {shape}, so it holds no pixels.")


def channel_count(pixels: np.ndarray) -> int:
    """1 for grey, 2 for grey and alpha, 3 for RGB, 4 for RGBA."""
    return 1 if pixels.ndim == 2 else pixels.shape[2]


def has_alpha(pixels: np.ndarray) -> bool:
    """Whether the last channel is alpha."""
    return channel_count(pixels) in (2, 4)
