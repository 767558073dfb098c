"""Find the images in a folder."""

import contextlib
import os
from collections.abc import Callable, Sequence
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
    return _among(path, formats.READABLE + formats.UNREADABLE)


def is_ordinary_image(path: Path) -> bool:
    """Whether a file in a folder is an image, but not a .perc file."""
    return _among(path, formats.ORDINARY + formats.UNREADABLE)


def is_perc(path: Path) -> bool:
    """Whether a file in a folder is a .perc file."""
    return _among(path, [formats.PERC])


def list_folder(folder: Path, wanted: Callable[[Path], bool] = is_image, what: str = "images") -> list[Path]:
    """The wanted files directly inside a folder, by name. Hidden files do not count."""
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    chosen = {path: None for path in entries if not path.is_dir() and not is_special(path) and wanted(path)}
    if not chosen:
        raise Error(f"{folder}: The folder holds no {what}. Folders inside it are not searched.")
    if skipped := [path.name + os.sep * path.is_dir() for path in entries if path not in chosen]:
        more = f" and {len(skipped) - 3} more" if skipped[3:] else ""
        notify(f"{folder}: Only {what} are read. Skipped {', '.join(skipped[:3])}{more}.")
    return list(chosen)
