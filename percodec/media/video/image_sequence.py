"""A folder of numbered images, read as a clip."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from percodec.errors import Error
from percodec.media.files import naming
from percodec.media.image import formats
from percodec.media.image.reading import read_picture
from percodec.media.video.frames import Frame, FrameFormat, channel_planes

_NUMBERED = re.compile(r"(.*?)([0-9]+)([^0-9]*)", re.DOTALL)
_SUFFIXES = {suffix for kind in formats.READABLE for suffix in kind.suffixes}


def _numbered_images(folder: Path) -> list[tuple[int, Path, re.Match[str]]]:
    images = [path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and path.name[0] != "."]
    matches = ((path, _NUMBERED.fullmatch(path.stem)) for path in images)
    found = sorted(((int(name[2]), path, name) for path, name in matches if name), key=lambda row: row[:2])
    if not found:
        raise Error("The folder holds no numbered images, such as frame0001.png.")
    for (number, path, name), (next_number, next_path, next_name) in pairwise(found):
        if number == next_number or name.group(1, 3) != next_name.group(1, 3):
            raise Error(f"{path.name} and {next_path.name} are not frames of one numbered sequence.")
    return found


class ImageSequence:
    """Each image's number gives its time, so a missing number is a hole. The rate is taken as 25."""

    has_clock = False

    def __init__(self, path: Path) -> None:
        with naming(path):
            found = _numbered_images(path)
        self.path, self.rate = path, Fraction(25)
        self.files = {number: file for number, file, _ in found}
        self.length: int | None = len(found)
        self.first_number, self._first_file, self._first_name = found[0]
        self.format = FrameFormat.of_pixels(read_picture(self._first_file).pixels)

    def file_name(self, number: int) -> str:
        """The name that frame `number` has, or would have."""
        start, digits, end = self._first_name.groups()
        return f"{start}{number:0{len(digits)}}{end}{self._first_file.suffix}"

    def frames(self) -> Iterator[Frame]:
        """Yield the images in the order of their numbers."""
        for number, file in self.files.items():
            pixels = read_picture(file).pixels
            if FrameFormat.of_pixels(pixels) != self.format:
                raise Error(f"{file} differs from {self._first_file.name} in size, depth or channels.")
            yield Frame(channel_planes(pixels), (number - self.first_number) / self.rate, 1 / self.rate, file)
