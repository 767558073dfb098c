"""Find the images in a folder."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from percodec.errors import Error, notify
from percodec.media.files import is_special
from percodec.media.image import formats


def _among(path: Path, kinds: Sequence[formats.Format]) -> bool:
    """A matching suffix is enough, so that a damaged image is reported and not skipped."""
    if any(path.suffix.lower() in kind.suffixes for kind in kinds):
        return True
    with contextlib.suppress(OSError), path.open("rb") as file:
        return formats.sniff(file.read(formats.SIGNATURE_BYTES)) in kinds
    return False


def is_image(path: Path) -> bool:
    """Whether a file in a folder is an image of any format."""
    return _among(path, (*formats.READABLE, formats.RAW))


def is_ordinary_image(path: Path) -> bool:
    """Whether a file in a folder is an image, but not a .perc file."""
    return _among(path, (*formats.ORDINARY, formats.RAW))


def is_perc(path: Path) -> bool:
    """Whether a file in a folder is a .perc file."""
    return _among(path, [formats.PERC])


def _entries(folder: Path, recursive: bool, outside: Path | None) -> Iterator[Path]:
    """Hidden files do not count. A link to a folder is not followed, since it may lead in a circle."""
    for path in sorted(path for path in folder.iterdir() if not path.name.startswith(".")):
        if not (recursive and path.is_dir() and not path.is_symlink()):
            yield path
        elif path.resolve() != outside:
            yield from _entries(path, recursive, outside)


def list_folder(
    folder: Path,
    wanted: Callable[[Path], bool] = is_image,
    what: str = "images",
    *,
    recursive: bool = False,
    outside: Path | None = None,
) -> list[Path]:
    """The wanted files of a folder, by name. A `recursive` search stays `outside` a folder of outputs."""
    entries = list(_entries(folder, recursive, outside and outside.resolve()))
    chosen = {path: None for path in entries if not path.is_dir() and not is_special(path) and wanted(path)}
    if not chosen:
        raise Error(
            f"{folder}: The folder holds no {what}."
            + " Folders inside it are not searched." * (not recursive)
        )
    if skipped := [
        f"{path.relative_to(folder)}{os.sep * path.is_dir()}" for path in entries if path not in chosen
    ]:
        more = f" and {len(skipped) - 3} more" if skipped[3:] else ""
        notify(f"{folder}: Only {what} are read. Skipped {', '.join(skipped[:3])}{more}.")
    return list(chosen)
