"""Turn the files, folders and `-` on a command line into a list of inputs."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import click

from percodec.errors import Error
from percodec.media.files import is_special
from percodec.media.image import formats
from percodec.media.image.reading import image_bytes
from percodec_cli import messages

STANDARD_STREAM = "-"


@dataclass(frozen=True)
class Input:
    """A file, or standard input if `path` is None."""

    path: Path | None
    from_folder: bool = False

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
            start = file.read(formats.SIGNATURE_BYTES)
            return start + file.read() if formats.sniff(start) == formats.PERC else start


def _among(path: Path, kinds: Sequence[formats.Format]) -> bool:
    """A matching suffix is enough, so that a damaged image is reported and not skipped."""
    if any(path.suffix.lower() in kind.suffixes for kind in kinds):
        return True
    with contextlib.suppress(OSError), path.open("rb") as file:
        return formats.sniff(file.read(formats.SIGNATURE_BYTES)) in kinds
    return False


def is_image(path: Path) -> bool:
    """Whether a file in a folder is an image of any format."""
    return _among(path, formats.READABLE + formats.UNREADABLE)


def is_ordinary_image(path: Path) -> bool:
    """Whether a file in a folder is an image, but not a .perc file."""
    return _among(path, formats.ORDINARY + formats.UNREADABLE)


def is_perc(path: Path) -> bool:
    """Whether a file in a folder is a .perc file."""
    return _among(path, [formats.PERC])


def list_folder(folder: Path, wanted: Callable[[Path], bool], what: str) -> list[Path]:
    """The wanted files directly inside a folder, by name. Hidden files do not count."""
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    chosen = {path: None for path in entries if not path.is_dir() and not is_special(path) and wanted(path)}
    if not chosen:
        raise Error(f"{folder}: The folder holds no {what}. Folders inside it are not searched.")
    if skipped := [path.name + os.sep * path.is_dir() for path in entries if path not in chosen]:
        more = f" and {len(skipped) - 3} more" if skipped[3:] else ""
        messages.notice(f"{folder}: Only {what} are read. Skipped {', '.join(skipped[:3])}{more}.")
    return list(chosen)


def expand(
    arguments: Sequence[str], wanted: Callable[[Path], bool] = is_image, what: str = "images"
) -> list[Input]:
    """List the inputs. A folder stands for its `wanted` files, which messages call `what`."""
    if arguments.count(STANDARD_STREAM) > 1:
        raise click.UsageError("Standard input can be read only once.")
    inputs = []
    for given in map(Input.named, arguments):
        if given.path and given.path.is_dir():
            inputs += [Input(path, from_folder=True) for path in list_folder(given.path, wanted, what)]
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
