"""What every codec looks like from outside, and the one kind of image that they take."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import numpy as np

from percodec.errors import notify
from percodec.media.arrays import has_alpha
from percodec.media.image.modes import to_eight_bits
from percodec.media.image.writing import over_white

Setting = float | str


@dataclass(frozen=True)
class Contestant:
    """An encoder with one quality knob, as results describe it. It can be sent to a worker."""

    name: str
    _: KW_ONLY
    knob: str
    options: str  # All else that was chosen, in words for the report.
    library: str
    sweep: tuple[Setting, ...] = ()  # From low quality to high.
    tune: str | None = None
    build: str = ""  # Changes with the codec's code, even if its version does not.


@dataclass(frozen=True)
class Codec(Contestant):
    """A codec of images. One without a `sweep` takes its setting in bits per pixel."""

    encode: Callable[[np.ndarray, Setting], bytes]
    decode: Callable[[bytes], np.ndarray]
    fine_sweep: tuple[Setting, ...] = ()  # The sweep in small steps, for meeting a size.
    is_jpeg: bool = False  # It cannot reach the lowest rates of newer formats.


@dataclass(frozen=True)
class ClipCodec(Contestant):
    """A codec of clips. Each step takes a file, and returns the one that it wrote beside it.

    `encode` takes Y4M. `decode` is only needed for a format that PyAV cannot read.
    """

    encode: Callable[[Path, Setting], Path]
    decode: Callable[[Path], Path] | None = None


def digest(files: Iterable[Path]) -> str:
    """A short hash of the content of some files."""
    total = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()[:16]


def plain(pixels: np.ndarray) -> np.ndarray:
    """Bring an image to opaque 8-bit grey or RGB, which every codec holds, and say what was lost."""
    if has_alpha(pixels) and pixels[..., -1].min() < np.iinfo(pixels.dtype).max:
        notify("Not every codec holds alpha, so the picture was laid over white.")
    if pixels.dtype != np.uint8:
        notify("Not every codec holds 16 bits, so the samples were rounded to 8.")
    pixels = to_eight_bits(over_white(pixels))
    return np.ascontiguousarray(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)
