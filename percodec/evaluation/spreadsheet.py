"""Write CSV files in which users' text stays text."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from percodec.media.files import atomic_path, naming


def _is_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def path_cell(path: str) -> str:
    """A relative path, spelled so that it needs no apostrophe and still leads to its file."""
    return f"./{path}" if _is_formula(path) else path


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    # A spreadsheet would run this as a formula. After an apostrophe it shows it.
    if isinstance(value, str) and _is_formula(value):
        return f"'{value}"
    return value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a table whole or not at all. A missing value is an empty cell."""
    with naming(path), atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def readable_name(path: Path) -> str:
    """A file's name, with any bytes that are not UTF-8 spelled out."""
    return path.name.encode(errors="surrogateescape").decode(errors="backslashreplace")
