"""Decide where results go, and refuse before any work if something would be lost."""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from percodec.errors import Error
from percodec.media.files import is_special, refuse_clashes, refuse_existing, write_atomically
from percodec_cli.inputs import STANDARD_STREAM, Input


@dataclass(frozen=True)
class Output:
    """A file, or standard output if `path` is None."""

    path: Path | None

    @classmethod
    def named(cls, argument: str) -> "Output":
        """The output that one argument names."""
        return cls(None if argument == STANDARD_STREAM else Path(argument))

    def __str__(self) -> str:
        return STANDARD_STREAM if self.path is None else str(self.path)

    def write(self, data: bytes, dated_like: Path | None = None) -> None:
        """Write all of `data`. A file appears whole or not at all."""
        if self.path is None:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        else:
            write_atomically(self.path, data, dated_like)


def _identity(path: Path | None) -> tuple[int, int] | None:
    """What links and other spellings of one existing file have in common."""
    if path is None or not path.is_file():
        return None
    status = path.stat()
    return status.st_dev, status.st_ino


def _check_place(path: Path) -> None:
    if path.is_dir():
        raise Error(f"{path} is a folder, so no file can be written in its place.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise Error(f"{path} cannot be written, because {folder} is not a folder.")
    if not os.access(folder, os.W_OK):
        raise Error(f"{path} cannot be written, because {folder} is read-only.")


def check_outputs(outputs: Iterable[Output], inputs: Iterable[Input], force: bool) -> None:
    """Refuse outputs that would replace an input or, without `force`, any other file."""
    sources = {_identity(source.path) for source in inputs} - {None}
    paths = [output.path for output in outputs]
    for path in paths:
        if path is None:
            if sys.stdout.isatty():
                raise click.UsageError("Standard output is a terminal. Redirect it, or name an output file.")
        elif _identity(path) in sources:
            raise click.UsageError(f"{path} is also an input, and an output never replaces its input.")
        elif not is_special(path):
            _check_place(path)
    if not force:
        refuse_existing(filter(None, paths))


def _place(source: Input, destination: str | None, suffix: str, several: bool) -> Output:
    if destination == STANDARD_STREAM and several:
        raise click.UsageError("Standard output can take only one file. Name an output folder.")
    if destination is None:
        return Output(source.path and source.path.parent / (source.path.stem + suffix))
    is_folder = destination.endswith(("/", os.sep)) or Path(destination).is_dir()
    if destination == STANDARD_STREAM or not (several or is_folder):
        return Output.named(destination)
    if source.path is None:
        raise click.UsageError("Standard input has no name to keep in a folder. Name an output file.")
    if Path(destination).suffix.lower() == suffix and not is_folder:
        raise click.UsageError(f"Several inputs need an output folder, but {destination} names a file.")
    below = source.path.parent.relative_to(source.folder) if source.folder else Path()
    return Output(Path(destination, below, source.path.stem + suffix))


def plan_outputs(
    inputs: Sequence[Input], destination: str | None, suffix: str, force: bool, others: Iterable[Input] = ()
) -> dict[Input, Output]:
    """Give each input its output: beside it, at `destination`, or in that folder if there are several.

    `others` are further files that the command reads, and so must not replace.
    """
    several = len(inputs) > 1 or any(source.from_folder for source in inputs)
    plan = {source: _place(source, destination, suffix, several) for source in inputs}
    refuse_clashes((source, output.path or STANDARD_STREAM) for source, output in plan.items())
    check_outputs(plan.values(), [*inputs, *others], force)
    return plan


def takes_standard_output(outputs: Iterable[Output], as_json: bool) -> bool:
    """Whether a file goes to standard output, so that the table must go to standard error."""
    taken = any(output.path is None for output in outputs)
    if taken and as_json:
        raise click.UsageError("--json and the output file cannot both go to standard output.")
    return taken
