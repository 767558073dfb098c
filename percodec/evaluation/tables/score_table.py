"""The table of people's scores, with the columns image, reference, distortion, score and std."""

import os
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from percodec.errors import Error
from percodec.evaluation.tables.table_text import Cells, heading, parse_cells
from percodec.media.files import AnyFile, naming, reading
from percodec.media.limits import MAX_DISTORTIONS, MAX_TABLE_BYTES, read_at_most

COLUMNS = ("image", "reference", "distortion", "score", "std")
WHOLE = "all"  # What results call the whole table, so no distortion may have this name.
_SUMMARIES = {"total", "sum", "mean", "average", "median"}


@dataclass(frozen=True)
class Row:
    """One image. `number` is its line in the file. Paths include the table's folder."""

    number: int
    image: Path
    reference: Path | None
    distortion: str  # In lower case, or empty.
    score: float | None
    std: float | None

    @property
    def scene(self) -> Path:
        """What the versions of one picture share. An image without a reference is a scene of its own."""
        return self.reference or self.image

    def __str__(self) -> str:
        return f"Row {self.number} ({self.image})"


@dataclass(frozen=True, eq=False)
class ScoreTable:
    """The rows of a table, with the cells that they came from."""

    path: Path
    rows: tuple[Row, ...]
    cells: Cells

    @property
    def scores(self) -> np.ndarray:
        """Each row's score, or NaN."""
        return np.array([row.score for row in self.rows], float)

    @property
    def stds(self) -> np.ndarray:
        """Each row's spread of opinion, or NaN."""
        return np.array([row.std for row in self.rows], float)

    @property
    def distortions(self) -> np.ndarray:
        """Each row's distortion."""
        return np.array([row.distortion for row in self.rows], object)

    @property
    def scenes(self) -> np.ndarray:
        """Each row's scene, numbered from 0 in the order of their paths."""
        numbers = {scene: index for index, scene in enumerate(sorted({row.scene for row in self.rows}))}
        return np.array([numbers[row.scene] for row in self.rows])

    @property
    def files(self) -> list[Path]:
        """The table, and every file that it names."""
        return list(
            dict.fromkeys([self.path, *(path for row in self.rows for path in (row.image, row.scene))])
        )

    def column(self, name: str) -> np.ndarray:
        """The numbers in any column. Every row must have one."""
        with naming(self.path):
            numbers = self.cells.numbers(name)
            _require(name, {row.number: numbers[row.number] for row in self.rows})
        return np.array([numbers[row.number] for row in self.rows], float)

    def only(self, distortion: str | None) -> "ScoreTable":
        """The rows of one distortion, or with None all of them."""
        if distortion is None:
            return self
        if not (rows := tuple(row for row in self.rows if row.distortion == heading(distortion))):
            found = ", ".join(sorted(set(self.distortions) - {""})) or "none"
            raise Error(f"{self.path}: No row has the distortion {distortion!r}. The table has: {found}.")
        return replace(self, rows=rows)


def read_table(source: AnyFile, *, rated: bool = True) -> ScoreTable:
    """Read a score table. Unless it must be `rated`, scores may be missing. Errors name the file."""
    with reading(source) as file:
        name = getattr(file, "name", None)
        path = Path(name if isinstance(name, str | os.PathLike) else "table")
        return parse_table(read_at_most(file, MAX_TABLE_BYTES, "table"), path, rated=rated)


def parse_table(data: bytes, path: Path, *, rated: bool = True) -> ScoreTable:
    """Like `read_table`, from the bytes of the file at `path`. No image is opened."""
    cells = parse_cells(data, "image")
    if not cells.rows:
        raise Error("The table has a header but no rows.")
    images = cells.column("image")
    _require("image", {row: text or None for row, text in images.items()})
    references, kinds = (cells.column(name) if name in cells.header else {} for name in COLUMNS[1:3])
    scores = cells.numbers("score") if rated or "score" in cells.header else {}
    stds = cells.numbers("std", optional=True) if "std" in cells.header else {}
    if rated:
        _require("score", scores)
    rows = tuple(
        Row(
            number,
            _located(path, number, image),
            _located(path, number, references[number]) if references.get(number) else None,
            _distortion(number, kinds.get(number, "")),
            scores.get(number),
            stds.get(number),
        )
        for number, image in images.items()
    )
    _check(rows, images)
    return ScoreTable(path, rows, cells)


def _require(name: str, values: dict) -> None:
    if empty := [row for row, value in values.items() if value is None]:
        others = f", as in {len(empty) - 1} more rows" if empty[1:] else ""
        raise Error(f"Row {empty[0]}: The {name} is empty{others}. Fill it in, or delete the row.")


def _distortion(row: int, text: str) -> str:
    if any(unicodedata.category(each) == "Cc" for each in heading(text)):
        raise Error(f"Row {row}: The distortion {text[:40]!r} holds a control character.")
    return heading(text).rstrip(".")


def _located(table: Path, row: int, text: str) -> Path:
    if len(text) > 4096 or "\0" in text or "\n" in text:
        raise Error(f"Row {row}: {text[:40]!r} cannot be the name of a file.")
    name = os.path.normpath(text.replace("\\", "/"))
    if name.isascii():
        return table.parent / name
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        raise Error(f"Row {row}: This locale cannot spell {text[:40]!a}. Use a UTF-8 locale.") from None
    # An accent may be one character with its letter or two, and macOS and Linux differ over which.
    paths = [
        table.parent / each for each in (name, *(unicodedata.normalize(f, name) for f in ("NFC", "NFD")))
    ]
    return next(filter(os.path.exists, paths), paths[0])


def _check(rows: tuple[Row, ...], names: dict[int, str]) -> None:
    if (count := len({row.distortion for row in rows})) > MAX_DISTORTIONS:
        raise Error(
            f"The table has {count:,} distortions, over the limit of {MAX_DISTORTIONS}. "
            "That column is for the kind, such as jpeg, without its level."
        )
    first: dict[Path, int] = {}
    for row in rows:
        name = names[row.number]
        if (earlier := first.setdefault(row.image, row.number)) != row.number:
            raise Error(f"Row {row.number}: {name} is also in row {earlier}. Give each image one mean score.")
        if heading(name).rstrip(":") in _SUMMARIES:
            raise Error(f"Row {row.number}: {name!r} looks like a summary, not an image. Delete the row.")
        if row.distortion == WHOLE:
            raise Error(
                f"Row {row.number}: {WHOLE!r} stands for the whole table, so it cannot be a distortion."
            )
        if row.std is not None and row.std < 0:
            raise Error(f"Row {row.number}: The std is {row.std:g}, but cannot be negative.")
