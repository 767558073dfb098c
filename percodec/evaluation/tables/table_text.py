"""Turn a table, as people and spreadsheets save it, into named cells and numbers."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from percodec.errors import Error
from percodec.media.limits import MAX_TABLE_ROWS

_DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # Lines. Titles and notes may stand above the header.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))
_NUMBER = re.compile(r"[+-]?(?:\d{1,40}(?:[.,]\d{0,400})?|[.,]\d{1,400})(?:e[+-]?\d{1,3})?", re.A | re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")
_NOT_AVAILABLE = {"na", "n/a", "#n/a", "nan", "null", "-"}
_INFINITE = re.compile(r"[+-]?inf(?:inity)?", re.A | re.I)
_LARGEST = 1e15


@dataclass(frozen=True)
class Cells:
    """A table's trimmed text. `rows` maps the line of the file on which a row starts to its cells."""

    header: tuple[str, ...]
    rows: Mapping[int, Sequence[str]]
    delimiter: str

    def column(self, name: str) -> dict[int, str]:
        """The cells under a heading, by row."""
        if (count := self.header.count(heading(name))) != 1:
            found = ", ".join(filter(None, self.header))[:200]
            raise Error(f"The table has {count or 'no'} columns named {name!r}. Its columns are: {found}.")
        index = self.header.index(heading(name))
        return {row: cells[index] if index < len(cells) else "" for row, cells in self.rows.items()}

    def numbers(
        self, name: str, *, optional: bool = False, infinite: bool = False
    ) -> dict[int, float | None]:
        """The numbers under a heading, by row. An empty cell gives None, as does NA if they are optional."""
        texts = {row: text.replace("\N{MINUS SIGN}", "-") for row, text in self.column(name).items()}
        if optional:
            texts = {row: "" if text.lower() in _NOT_AVAILABLE else text for row, text in texts.items()}
        for row, text in texts.items():
            if infinite and _INFINITE.fullmatch(text):
                continue
            if text and not (_NUMBER.fullmatch(text) and abs(float(text.replace(",", "."))) <= _LARGEST):
                raise Error(f"Row {row}: The {name} is {text[:40]!r}, which is not a plain number.")
        self._check_marks(name, texts)
        return {row: float(text.replace(",", ".")) if text else None for row, text in texts.items()}

    def _check_marks(self, name: str, texts: dict[int, str]) -> None:
        """A comma or a point is a decimal mark only where it cannot be a separator of thousands."""
        commas, points = ([row for row, text in texts.items() if mark in text] for mark in ",.")
        if commas and points:
            raise Error(
                f"Row {commas[0]}: The {name} {texts[commas[0]]} has a comma, but row {points[0]} has "
                f"{texts[points[0]]}. Use one decimal mark, and no separator of thousands."
            )
        marked = commas or points
        if not marked or not all(_THOUSANDS.fullmatch(texts[row]) for row in marked):
            return
        if self.delimiter != ";" if commas else self._has_decimal_commas():
            text = texts[marked[0]]
            whole, rest = text[:-4], text[-3:]
            raise Error(
                f"Row {marked[0]}: The {name} {text} could be {whole}.{rest} or {whole}{rest}. "
                "Use a decimal point in every column, and no separator of thousands."
            )

    def _has_decimal_commas(self) -> bool:
        return any(map(_DECIMAL_COMMA.fullmatch, chain.from_iterable(self.rows.values())))


def trimmed(cell: str) -> str:
    """A cell without the spaces around it, or invisible marks."""
    return cell and cell.translate(_INVISIBLE).strip()


def heading(cell: str) -> str:
    """A column's name, without regard to case, spacing or how its letters are composed."""
    return " ".join(unicodedata.normalize("NFKC", trimmed(cell)).casefold().split())


def decode(data: bytes) -> str:
    """The text of a file in any form of Unicode."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Error("This is an old or a locked workbook. Save the sheet as CSV, or as .xlsx.")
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


def _records(lines: Iterable[str], delimiter: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Yield each record's trimmed cells, with the number of the line on which it starts."""
    reader, row = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first
    try:
        for cells in reader:
            yield row, [trimmed(cell) for cell in cells]
            row = first + reader.line_num
    except csv.Error:
        raise Error(f"Row {row}: A cell is too long. Is a closing quote missing?") from None


def no_header(keys: Collection[str]) -> Error:
    """The error for a table in which no column is named one of `keys`."""
    return Error(
        f"No header was found. One of the first rows must name the columns, with {next(iter(keys))!r} "
        "among them. If the images' column has another name, give it with --image-column."
    )


def _find_header(lines: Sequence[str], keys: Collection[str]) -> tuple[int, str]:
    """The header's line and its delimiter. The first key is best, and a title does not count."""
    found = [
        (sum(map(bool, cells)) < 2, min(places), index, order)
        for index, line in enumerate(lines)
        for order, delimiter in enumerate(_DELIMITERS)
        for _, cells in _records([line[:100_000]], delimiter)
        if (places := [place for place, key in enumerate(keys) if key in map(heading, cells)])
    ]
    if not found:
        raise no_header(keys)
    *_, index, order = min(found)
    return index, _DELIMITERS[order]


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("# ") and not any(cells[1:])


def _repeats(header: Sequence[str], cells: Sequence[str]) -> bool:
    return len(cells) >= len(header) and all(a == heading(b) for a, b in zip(header, cells, strict=False))


def parse_cells(text: str, keys: Collection[str]) -> Cells:
    """Read a table whose header has a column named one of `keys`."""
    lines = io.StringIO(text, newline=None)
    top = list(islice(lines, HEADER_WITHIN))
    start, delimiter = _find_header(top, keys)
    records = _records(chain(top[start:], lines), delimiter, start + 1)
    return gather_cells(next(records)[1], records, delimiter)


def gather_cells(names: Sequence[str], records: Iterable[tuple[int, list[str]]], delimiter: str) -> Cells:
    """Check the numbered rows below a header. Empty rows and repeated headers are dropped."""
    header = tuple(map(heading, names))
    width = max((index + 1 for index, name in enumerate(header) if name), default=0)
    header = header[:width]
    rows: dict[int, Sequence[str]] = {}
    for row, cells in records:
        if not any(cells) or _is_comment(cells) or _repeats(header, cells):
            continue
        if len(rows) == MAX_TABLE_ROWS:
            raise Error(f"The table is over the limit of {MAX_TABLE_ROWS:,} rows.")
        if any(cells[width:]):
            raise Error(
                f"Row {row} has more cells than the header has names. "
                f"A cell that holds {delimiter!r} must be in quotes."
            )
        # A note may hold line breaks, but one that holds a whole row has lost its quote.
        if any(cell.count("\n") and cell.count(delimiter) >= width - 1 for cell in cells):
            raise Error(f"Row {row}: A cell runs on into the next rows. Is a closing quote missing?")
        rows[row] = cells[:width]
    return Cells(header, rows, delimiter)
