"""Write CSV files in which users' text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from percodec.media.files import write_atomically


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


def csv_text(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    """A table under a line of headings. A missing value is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a table whole or not at all."""
    write_atomically(path, csv_text(columns, rows).encode())


def readable_name(path: Path) -> str:
    """A file's name, with any bytes that are not UTF-8 spelled out."""
    return path.name.encode(errors="surrogateescape").decode(errors="backslashreplace")
