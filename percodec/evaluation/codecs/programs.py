"""Users' commands as codecs and as metrics.

The files get names of our own, so that an image's name can never pass for an option.
"""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from percodec.evaluation.codecs.adapter import Setting
from percodec.evaluation.codecs.commands import Command, CommandFailed
from percodec.media.files import naming
from percodec.media.image.picture import Picture
from percodec.media.image.reading import parse_picture
from percodec.media.image.writing import format_for, picture_bytes

_LEADING_NUMBER = re.compile(r"^\s*([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|nan))(?!\S)", re.I | re.M)


def _image_file(pixels: np.ndarray, suffix: str) -> bytes:
    return picture_bytes(Picture(pixels), format_for(f"image{suffix}"))


@dataclass(frozen=True)
class Step:
    """An encoder or a decoder, with the suffixes of the file that it is `given` and of the one `made`."""

    command: Command
    given: str
    made: str

    def _convert(self, data: bytes, **fields: Setting) -> bytes:
        with tempfile.TemporaryDirectory(prefix="percodec-") as scratch:
            source, result = Path(scratch, f"input{self.given}"), Path(scratch, f"output{self.made}")
            source.write_bytes(data)
            self.command.run(input=source, output=result, **fields)
            return result.read_bytes()

    def _beside(self, source: Path, stem: str, **fields: Setting) -> Path:
        result = source.with_name(f"{stem}{self.made}")
        result.unlink(missing_ok=True)
        self.command.run(input=source, output=result, **fields)
        return result

    def encode_image(self, pixels: np.ndarray, setting: Setting) -> bytes:
        """The coded file."""
        return self._convert(_image_file(pixels, self.given), setting=setting)

    def decode_image(self, data: bytes) -> np.ndarray:
        """The pixels of a coded file."""
        image = self._convert(data)
        with naming("The decoder's output"):
            return parse_picture(image).pixels

    def encode_clip(self, source: Path, setting: Setting) -> Path:
        """The coded file, beside `source`."""
        return self._beside(source, "coded", setting=setting)

    def decode_clip(self, coded: Path) -> Path:
        """The Y4M file, beside `coded`."""
        return self._beside(coded, "decoded")


@dataclass(frozen=True)
class Meter:
    """A command that prints a score: as the last match of `pattern`, or else at the start of one line."""

    command: Command
    suffix: str
    pattern: re.Pattern[str] | None

    @property
    def takes_clips(self) -> bool:
        """Whether the command is given whole clips, and not images."""
        return self.suffix == ".y4m"

    def of_files(self, reference: Path, image: Path) -> float:
        """Score an image or a whole clip."""
        printed, program = self.command.run(reference=reference, image=image), self.command.words[0]
        found = self.pattern.findall(printed)[-1:] if self.pattern else _LEADING_NUMBER.findall(printed)
        try:
            (value,) = map(float, found)
        except ValueError:
            cause = f"{len(found)} lines that start with a number. Give a pattern that finds the score."
            cause = "no number that its pattern finds." if self.pattern else cause
            raise CommandFailed(f"{program} printed {cause}", f"$ {self.command}\n{printed}") from None
        return value

    def __call__(self, reference: np.ndarray, image: np.ndarray, **_: Any) -> float:
        with tempfile.TemporaryDirectory(prefix="percodec-") as scratch:
            files = [Path(scratch, f"{stem}{self.suffix}") for stem in ("reference", "image")]
            for file, pixels in zip(files, (reference, image), strict=True):
                file.write_bytes(_image_file(pixels, self.suffix))
            return self.of_files(*files)
