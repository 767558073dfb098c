"""Write CSV files in which users' text stays text."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from percodec.media.files import atomic_path, naming


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    # A spreadsheet would run this as a formula. After an apostrophe it shows it.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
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
