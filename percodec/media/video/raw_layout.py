"""How a raw file's frames are laid out. Only its name, or the user, can say."""

import re
from dataclasses import dataclass
from fractions import Fraction

from percodec.errors import Error

_NAMED_SIZES = {"qcif": (176, 144), "cif": (352, 288), "4cif": (704, 576)}
_RATE = r"(\d{1,3}(?:\.\d{1,3})?)"


def _word(pattern: str, name: str) -> re.Match[str] | None:
    return re.search(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", name)


def _size_in(name: str) -> tuple[int, int]:
    if found := re.search(r"(?<!\d)(\d{1,5})x(\d{1,5})(?!\d)", name):
        return int(found[1]), int(found[2])
    if found := _word("|".join(_NAMED_SIZES), name):
        return _NAMED_SIZES[found[0]]
    raise Error("Raw YUV does not state its size. Name the file like clip_1920x1080.yuv, or give --size.")


def _pixel_format_in(name: str) -> str:
    if found := _word(r"nv12|nv21|p010(?:le)?|yuvj?4\d\dp\d\d(?:le|be)?|yuvj4\d\dp", name):
        return found[0]
    chroma, bits = _word(r"(?:yuv|p|i)?(400|42[02]|444)p?", name), _word(r"(1[026])(?:b|bits?)", name)
    layout = "yuv420p" if not chroma else "gray" if chroma[1] == "400" else f"yuv{chroma[1]}p"
    return f"{layout}{bits[1]}le" if bits else layout


def _rate_in(name: str) -> str | None:
    """As in clip_50fps, or in clip_1920x1080_50, which is how the standards' test clips are named."""
    found = _word(rf"{_RATE}(?:fps|hz)", name) or _word(r"\d+x\d+[_p@](2[45]|[356]0|1[02]0)", name)
    return found[1] if found else None


@dataclass(frozen=True)
class RawLayout:
    """The width and height, FFmpeg's name for the samples, and the frames a second, as far as known."""

    size: tuple[int, int] | None = None
    pixel_format: str | None = None
    rate: Fraction | float | str | None = None

    def completed(self, name: str) -> "RawLayout":
        """Fill the gaps from a file's name, in lower case."""
        rate = _rate_in(name) if self.rate is None else self.rate
        return RawLayout(self.size or _size_in(name), self.pixel_format or _pixel_format_in(name), rate)
