"""Turn a table, as people and spreadsheets save it, into named cells and numbers."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from percodec.errors import Error

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # Lines. Titles and notes may stand above the header.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))
_NUMBER = re.compile(r"[+-]?(?:\d{1,40}(?:[.,]\d{0,400})?|[.,]\d{1,400})(?:e[+-]?\d{1,3})?", re.A | re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_LARGEST = 1e15


@dataclass(frozen=True)
class Cells:
    """A table's trimmed text. `rows` maps the line of the file on which a row starts to its cells."""

    header: tuple[str, ...]
    rows: dict[int, Sequence[str]]
    delimiter: str

    def column(self, name: str) -> dict[int, str]:
        """The cells under a heading, by row."""
        if (count := self.header.count(heading(name))) != 1:
            found = ", ".join(filter(None, self.header))[:200]
            raise Error(f"The table has {count or 'no'} columns named {name!r}. Its columns are: {found}.")
        index = self.header.index(heading(name))
        return {row: cells[index] if index < len(cells) else "" for row, cells in self.rows.items()}

    def numbers(self, name: str) -> dict[int, float | None]:
        """The numbers under a heading, by row. An empty cell gives None."""
        texts = {row: text.replace("\N{MINUS SIGN}", "-") for row, text in self.column(name).items()}
        for row, text in texts.items():
            if text and not (_NUMBER.fullmatch(text) and abs(float(text.replace(",", "."))) <= _LARGEST):
                raise Error(f"Row {row}: The {name} is {text[:40]!r}, which is not a plain number.")
        self._check_commas(name, texts)
        return {row: float(text.replace(",", ".")) if text else None for row, text in texts.items()}

    def _check_commas(self, name: str, texts: dict[int, str]) -> None:
        """A comma is a decimal mark only where it cannot be a separator of thousands."""
        commas = {row: text for row, text in texts.items() if "," in text}
        if not commas:
            return
        row, text = next(iter(commas.items()))
        if point := next((other for other in texts if "." in texts[other]), None):
            raise Error(
                f"Row {row}: The {name} {text} has a comma, but row {point} has {texts[point]}. "
                "Use one decimal mark, and no separator of thousands."
            )
        if self.delimiter != ";" and all(map(_THOUSANDS.fullmatch, commas.values())):
            raise Error(
                f"Row {row}: The {name} {text} could be {text.replace(',', '.')} or {text.replace(',', '')}. "
                "Use a decimal point, and no separator of thousands."
            )


def _trimmed(cell: str) -> str:
    return cell.translate(_INVISIBLE).strip()


def heading(cell: str) -> str:
    """A column's name, without regard to case or spacing."""
    return " ".join(_trimmed(cell).casefold().split())


def _decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Error("This is a spreadsheet's own format. Save the sheet as CSV.")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None:  # UTF-16 without a mark shows by the zero byte of each Latin letter.
        even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
        encoding = "utf-8-sig" if max(even, odd) < 4 else "utf-16-le" if odd > even else "utf-16-be"
    try:
        return data.decode(encoding).rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        row = len((data[: error.start].decode(encoding, "replace") + ".").splitlines())
        raise Error(
            f"Row {row}: The text is not Unicode, and its code page cannot be known. Save it as CSV UTF-8."
        ) from None


def _records(lines: Sequence[str], delimiter: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Yield each record's trimmed cells, with the number of the line on which it starts."""
    reader, row = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first
    try:
        for cells in reader:
            yield row, [_trimmed(cell) for cell in cells]
            row = first + reader.line_num
    except csv.Error:
        raise Error(f"Row {row}: A cell is too long. Is a closing quote missing?") from None


def _find_header(lines: Sequence[str], key: str) -> tuple[int, str]:
    """The index of the header's line, and the delimiter. A title that is just `key` does not count."""
    found = [
        (index, delimiter, len(list(filter(None, cells))))
        for index, line in enumerate(lines[:_HEADER_WITHIN])
        for delimiter in _DELIMITERS
        for _, cells in _records([line[:100_000]], delimiter)
        if key in map(heading, cells)
    ]
    if not found:
        raise Error(
            f"No header was found. One of the first rows must name the columns, with {key!r} among them."
        )
    return next((each for each in found if each[2] > 1), found[0])[:2]


def parse_cells(data: bytes, key: str) -> Cells:
    """Read a table whose header has a column named `key`. Empty rows and repeated headers are dropped."""
    lines = list(io.StringIO(_decode(data), newline=None))
    start, delimiter = _find_header(lines, key)
    records = _records(lines[start:], delimiter, start + 1)
    header = tuple(map(heading, next(records)[1]))
    width = max((index + 1 for index, name in enumerate(header) if name), default=0)
    rows: dict[int, Sequence[str]] = {}
    for row, cells in records:
        is_comment = bool(cells) and cells[0].startswith("# ") and not any(cells[1:])
        if not any(cells) or is_comment or tuple(map(heading, cells)) == header:
            continue
        if any(cells[width:]):
            raise Error(
                f"Row {row} has more cells than the header has names. "
                f"A cell that holds {delimiter!r} must be in quotes."
            )
        # A note may hold line breaks, but one that holds a whole row has lost its quote.
        if any(cell.count("\n") and cell.count(delimiter) >= width - 1 for cell in cells):
            raise Error(f"Row {row}: A cell runs on into the next rows. Is a closing quote missing?")
        rows[row] = cells
    return Cells(header, rows, delimiter)
