"""Check what a caller asks of the encoder."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from percodec.codec.options import DEFAULT_EFFORT, DEFAULT_MAX_DRIFT, DEFAULT_MIN_SSIM, FORMATS, TUNES
from percodec.errors import Error, WrongCall
from percodec.media.limits import check_metadata_size

_AMPLE = 1 << 48  # Bytes. Any image fits, and arithmetic on the budget stays finite.


@dataclass(frozen=True)
class Request:
    """The arguments of `encode` that say what to make, checked. At most one goal is set."""

    bpp: Any = None
    size: Any = None
    min_ssim: Any = None
    lossless: Any = False
    tune: Any = TUNES[0]
    effort: Any = DEFAULT_EFFORT
    format: Any = "perc"
    max_drift: Any = None
    data_range: Any = None
    baseline: Any = False
    signature: Any = False

    def __post_init__(self) -> None:
        goals = {
            "bpp": self.bpp,
            "size": self.size,
            "min_ssim": self.min_ssim,
            "lossless": self.lossless or None,
        }
        if len(asked := [name for name, value in goals.items() if value is not None]) > 1:
            raise WrongCall(f"Give only one of bpp, size, min_ssim and lossless, not {' and '.join(asked)}.")
        self._check_numbers()
        self._check_choices()

    def _check_numbers(self) -> None:
        for name in ("bpp", "data_range", "max_drift"):
            value = getattr(self, name)
            if (
                value is not None
                and not (_is_number(value) and value > 0)
                and (name, value) != ("max_drift", math.inf)
            ):
                raise WrongCall(f"{name} is {value!r}, but must be a positive number.")
        if self.size is not None and (not _is_number(self.size) or self.size < 1):
            raise WrongCall(f"size is {self.size!r}, but must be a positive number of bytes.")
        if not _is_number(self.effort, Integral) or not 1 <= self.effort <= 9:
            raise WrongCall(f"effort is {self.effort!r}, but must be a whole number from 1 to 9.")
        if self.min_ssim is not None and (not _is_number(self.min_ssim) or not 0 < self.min_ssim <= 1):
            raise WrongCall(f"min_ssim is {self.min_ssim!r}, but must be above 0 and at most 1.")

    def _check_choices(self) -> None:
        if self.tune not in TUNES:
            raise WrongCall(f"There is no tune named {self.tune!r}. Choose from {', '.join(TUNES)}.")
        if self.format not in tuple(FORMATS):
            raise WrongCall(f"There is no format named {self.format!r}. Choose from {', '.join(FORMATS)}.")
        if self.floor is not None and self.tune != TUNES[0]:
            raise WrongCall(
                f"The tune {self.tune} needs a budget: give bpp or size. A floor on SSIM takes only min-ssim."
            )
        if self.max_drift is not None and (self.bpp or self.size):
            raise WrongCall(
                "A limit on the colour drift goes with a floor. Under a budget it cannot be promised."
            )
        if self.format != "perc" and (self.tune != TUNES[0] or self.signature):
            raise WrongCall(f"Other tunes, and signatures, are for the format perc, not {self.format}.")
        if self.baseline and self.format != "jpeg":
            raise WrongCall(f"Baseline is a kind of JPEG, but the format is {self.format}.")
        if self.lossless and self.format in ("jpeg", "avif"):
            raise WrongCall(
                f"percodec writes no lossless {FORMATS[self.format].name}. Choose the format perc or webp."
            )

    @property
    def floor(self) -> float | None:
        """The least SSIM of any window, unless the goal is a size or no loss at all."""
        if self.min_ssim is not None:
            return float(self.min_ssim)
        return None if self.bpp or self.size or self.lossless else DEFAULT_MIN_SSIM

    @property
    def drift(self) -> float:
        """The most colour drift, under a floor."""
        return DEFAULT_MAX_DRIFT if self.max_drift is None else float(self.max_drift)

    def budget(self, pixels: np.ndarray) -> int | None:
        """The most bytes for an image, if the goal is a size."""
        if self.bpp is None:
            return None if self.size is None else min(int(self.size), _AMPLE)
        rate = Fraction(str(float(self.bpp)))  # As written: the float 0.3 is a little less.
        return min(rate * pixels.shape[0] * pixels.shape[1] // 8, _AMPLE)


def _is_number(value: Any, kind: Any = Real) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool) and abs(value) < math.inf


def parse_metadata(name: str, metadata: Any) -> bytes | None:
    """Check metadata that a caller gives."""
    if not isinstance(metadata, bytes | bytearray | memoryview):
        raise Error(f"{name} is a {type(metadata).__name__}, but must be bytes.")
    check_metadata_size(name, bytes(metadata))
    return bytes(metadata) or None
