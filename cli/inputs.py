"""Turn the files, folders and `-` on a command line into a list of inputs."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import click

from percodec.codec.container import perc_bytes
from percodec.errors import Error
from percodec.media.image.folders import is_image, list_folder
from percodec.media.image.reading import image_bytes
from percodec.media.video import clips

STANDARD_STREAM = "-"


@dataclass(frozen=True)
class Input:
    """A file, or standard input if `path` is None."""

    path: Path | None
    folder: Path | None = field(default=None, compare=False)  # The argument in which it was found.

    @property
    def from_folder(self) -> bool:
        """Whether it was found in a folder, and not named itself."""
        return self.folder is not None

    @classmethod
    def named(cls, argument: str) -> "Input":
        """The input that one argument names."""
        return cls(None if argument == STANDARD_STREAM else Path(argument))

    def __str__(self) -> str:
        return "standard input" if self.path is None else str(self.path)

    @contextlib.contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """Open for reading bytes."""
        with contextlib.nullcontext(sys.stdin.buffer) if self.path is None else self.path.open("rb") as file:
            yield file

    def read_image(self, max_pixels: int | None = None) -> bytes:
        """All of the bytes, unless the first show that this is no image, or one past `max_pixels`."""
        with self.open() as file:
            return image_bytes(file, max_pixels)

    def read_perc(self) -> bytes:
        """All of the bytes of a .perc file. Of any other, only enough for the parser to refuse it."""
        with self.open() as file:
            return perc_bytes(file)


def expand(
    arguments: Sequence[str], wanted: Callable[[Path], bool] = is_image, what: str = "images", **search: Any
) -> list[Input]:
    """List the inputs. A folder stands for its `wanted` files, as `list_folder` finds them with `search`."""
    if arguments.count(STANDARD_STREAM) > 1:
        raise click.UsageError("Standard input can be read only once.")
    inputs = []
    for given in map(Input.named, arguments):
        if given.path and given.path.is_dir():
            inputs += [Input(path, given.path) for path in list_folder(given.path, wanted, what, **search)]
        else:
            inputs.append(given)
    return list(dict.fromkeys(inputs))


def matcher(argument: str, partners: Sequence[Input], what: str) -> Callable[[Input], Input]:
    """Make a function that finds an input's partner: the only one, or in a folder the one with its stem."""
    if not partners[0].from_folder:
        return lambda source: partners[0]
    by_stem: dict[str, list[Input]] = {}
    for partner in partners:
        by_stem.setdefault(Path(str(partner)).stem, []).append(partner)

    def match(source: Input) -> Input:
        stem = Path(str(source)).stem
        found = by_stem.get(stem, [])
        found = [partner for partner in found if partner.path != source.path] or found
        if len(found) != 1:
            raise Error(f"{argument} must hold one {what} named {stem}, but holds {len(found)}.")
        return found[0]

    return match


def is_clip(argument: str) -> bool:
    """Whether an argument names a video file."""
    return argument != STANDARD_STREAM and clips.is_video_file(Path(argument))


def clip_inputs(arguments: Sequence[str], scheduler: str | None) -> list[Input]:
    """List clips. A folder is one clip, of numbered images."""
    if scheduler:
        raise click.UsageError("--scheduler is for images. Clips are read as a stream, on this machine.")
    inputs = [Input.named(argument) for argument in arguments]
    if not all(source.path for source in inputs):
        raise click.UsageError("A clip must be a file or a folder. It cannot come from standard input.")
    return list(dict.fromkeys(inputs))
