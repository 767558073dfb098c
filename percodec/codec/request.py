"""Check what a caller asks of the encoder."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from percodec.codec.options import DEFAULT_MIN_SSIM, TUNES
from percodec.errors import Error
from percodec.media.limits import check_metadata_size

_AMPLE = 1 << 48  # Bytes. Any image fits, and arithmetic on the budget stays finite.


@dataclass(frozen=True)
class Request:
    """At most one of `size` and `floor` is set. Neither means lossless."""

    size: int | None
    floor: float | None
    tune: str
    effort: int


def _is_number(value: Any, kind: Any = Real) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool) and abs(value) < math.inf


def _size(pixels: int, bpp: Any, size: Any) -> int | None:
    if bpp is not None:
        if not _is_number(bpp) or bpp <= 0:
            raise Error(f"bpp is {bpp!r}, but must be a positive number.")
        return Fraction(str(float(bpp))) * pixels // 8  # As written: the float 0.3 is a little less.
    if size is not None and (not _is_number(size) or size < 1):
        raise Error(f"size is {size!r}, but must be a positive number of bytes.")
    return None if size is None else int(size)


def parse_request(
    pixels: int, bpp: Any, size: Any, min_ssim: Any, lossless: Any, tune: Any, effort: Any
) -> Request:
    """Turn the arguments of `encode`, for an image of so many pixels, into a request."""
    goals = {"bpp": bpp, "size": size, "min_ssim": min_ssim, "lossless": lossless or None}
    asked = [name for name, value in goals.items() if value is not None]
    if len(asked) > 1:
        raise Error(f"Give only one of bpp, size, min_ssim and lossless, not {' and '.join(asked)}.")
    if tune not in TUNES:
        raise Error(f"There is no tune named {tune!r}. Choose from {', '.join(TUNES)}.")
    if not _is_number(effort, Integral) or not 1 <= effort <= 9:
        raise Error(f"effort is {effort!r}, but must be a whole number from 1 to 9.")
    if min_ssim is not None and (not _is_number(min_ssim) or not 0 < min_ssim <= 1):
        raise Error(f"min_ssim is {min_ssim!r}, but must be above 0 and at most 1.")
    floor = DEFAULT_MIN_SSIM if not asked else None if min_ssim is None else float(min_ssim)
    if floor is not None and tune != TUNES[0]:
        raise Error(f"The tune {tune} needs a budget: give bpp or size. A floor on SSIM takes only min-ssim.")
    budget = _size(pixels, bpp, size)
    return Request(budget and min(budget, _AMPLE), floor, tune, int(effort))


def parse_metadata(name: str, given: Any, found: bytes | None) -> bytes | None:
    """The metadata to store: what was `given`, or failing that what was `found` with the image."""
    metadata = found if given is None else given
    if metadata is None:
        return None
    if not isinstance(metadata, bytes | bytearray | memoryview):
        raise Error(f"{name} is a {type(metadata).__name__}, but must be bytes.")
    check_metadata_size(name, bytes(metadata))
    return bytes(metadata) or None
