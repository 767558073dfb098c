"""Read files with clear errors, and write them whole or not at all."""

import contextlib
import io
import os
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from percodec.errors import Error, WrongCall

AnyPath = str | os.PathLike[str]
AnyFile = AnyPath | BinaryIO


@contextlib.contextmanager
def naming(name: object) -> Iterator[None]:
    """Put `name` before the message of any `Error`, and turn the system's errors into one."""
    try:
        yield
    except Error as error:
        raise Error(f"{name}: {error}") from error.__cause__
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Error(f"{name}: {error.strerror or error}.") from error


def is_file(source: Any) -> bool:
    """Whether `source` is a path or a file object."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


@contextlib.contextmanager
def reading(source: AnyFile) -> Iterator[BinaryIO]:
    """Open a path, whose name then goes before any error, or take a binary file object as it stands."""
    if isinstance(source, str | os.PathLike):
        with naming(source), Path(source).open("rb") as file:
            yield file
    elif isinstance(source, io.TextIOBase):
        raise Error('The file is open for text, but must be open for bytes: use the mode "rb".')
    elif getattr(source, "closed", False):
        raise Error("The file object is closed.")
    else:
        yield source


def refuse_clashes(plan: Iterable[tuple[object, AnyPath]]) -> None:
    """Refuse pairs of input and output in which two inputs have one output."""
    taken: dict[str, object] = {}
    for source, output in plan:
        # Names that differ only in case or in how accents are composed are one file on many disks.
        other = taken.setdefault(unicodedata.normalize("NFC", os.path.realpath(output)).casefold(), source)
        if other != source:
            raise WrongCall(f"{other} and {source} would both be written to {output}.")


def refuse_existing(paths: Iterable[Path]) -> None:
    """Refuse to replace any of `paths`."""
    existing = [path for path in paths if path.exists() and not is_special(path)]
    if existing[1:]:
        raise Error(f"{existing[0]} and {len(existing) - 1} more exist already. Use --force to replace them.")
    if existing:
        raise Error(f"{existing[0]} exists already. Use --force to replace it.")


def is_special(path: Path) -> bool:
    """Whether `path` is a device or a pipe, such as /dev/null, which must never be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextlib.contextmanager
def atomic_path(destination: AnyPath) -> Iterator[Path]:
    """Yield a hidden path to write to. It becomes `destination` only if the block succeeds.

    The path has the destination's suffix, for writers that choose a format by it.
    """
    if is_special(Path(destination)):
        yield Path(destination)
        return
    target = Path(destination).resolve()  # Write through a link, as open() would.
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".percodec-{secrets.token_hex(6)}{Path(destination).suffix[:16]}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        with contextlib.suppress(OSError):  # There is no old file, or the file system has no modes.
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(destination: AnyPath, data: bytes, dated_like: Path | None = None) -> None:
    """Write a file whole, or leave what was there. Missing folders are made."""
    with naming(destination), atomic_path(destination) as draft:
        draft.write_bytes(data)
        if dated_like and not is_special(draft):
            status = dated_like.stat()
            os.utime(draft, ns=(status.st_atime_ns, status.st_mtime_ns))


@contextlib.contextmanager
def atomic_folder(destination: AnyPath) -> Iterator[Path]:
    """Yield a hidden folder to fill. Its files reach `destination` only if the block succeeds.

    In a folder that exists, they replace files of the same names, and all else stays.
    """
    target = Path(destination).resolve()
    draft = (target if target.is_dir() else target.parent) / f".percodec-{secrets.token_hex(6)}"
    draft.mkdir(parents=True)
    try:
        yield draft
        if draft.parent == target:
            for file in list(draft.iterdir()):
                file.replace(target / file.name)
        else:
            draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
