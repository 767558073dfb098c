"""Find the files that a table names."""

import contextlib
import os
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from percodec.errors import Error


def _folded(name: str) -> str:
    """macOS and Linux compose accents differently, and Windows lets a table's case differ from the disk's."""
    return unicodedata.normalize("NFC", name).casefold()


def _checked(row: int, text: str) -> str:
    if len(text) > 4096 or "\0" in text or "\n" in text:
        raise Error(f"Row {row}: {text[:40]!r} cannot be the name of a file.")
    name = os.path.normpath(text.replace("\\", "/"))
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        raise Error(f"Row {row}: This locale cannot spell {text[:40]!a}. Use a UTF-8 locale.") from None
    return name


class Locator:
    """Paths start at the first of `roots` that holds a column's files, or at a folder directly inside one."""

    def __init__(self, roots: Sequence[Path]) -> None:
        self._roots = roots
        self._listings: dict[Path, dict[str, list[Path]]] = {}
        self.notes: list[str] = []

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            self._listings[folder] = {}
            with contextlib.suppress(OSError):
                for path in sorted(folder.iterdir()):
                    self._listings[folder].setdefault(_folded(path.name), []).append(path)
        return self._listings[folder]

    def _find(self, folder: Path, name: str) -> Path | None:
        if os.path.exists(folder / name):  # noqa: PTH110 - Path.exists raises for a name that is too long.
            return folder / name
        for part in Path(name).parts:
            alike = self._listing(folder).get(_folded(part), [])
            if len(alike) != 1:
                return None
            folder = alike[0]
        return folder

    def _start(self, names: Sequence[str], what: str) -> Path:
        for root in self._roots:
            if any(self._find(root, name) for name in names):
                return root
            inside = [path for paths in self._listing(root).values() for path in paths if os.path.isdir(path)]  # noqa: PTH112
            holders = [folder for folder in inside if any(self._find(folder, name) for name in names)]
            if holders[1:]:
                self.notes.append(
                    f"Both {holders[0]} and {holders[1]} hold the {what}. Choose with --images."
                )
                break
            if holders:
                self.notes.append(f"The {what} are those in {holders[0]}.")
                return holders[0]
        return self._roots[0]

    def column(self, texts: Mapping[int, str], what: str) -> dict[int, Path]:
        """The path in each row that has one. A file that cannot be found keeps the name as written."""
        names = {row: _checked(row, text) for row, text in texts.items() if text}
        start = self._start(list(names.values())[:3], what)
        return {row: self._find(start, name) or start / name for row, name in names.items()}
