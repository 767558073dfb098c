"""The table of people's scores, with the columns image, reference, distortion, score and std."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from percodec.errors import Error, notify
from percodec.evaluation.tables.databases import NAMES, choose_columns, read_cells
from percodec.evaluation.tables.locating import Locator
from percodec.evaluation.tables.table_text import Cells, heading
from percodec.media.files import AnyFile, AnyPath, naming, reading
from percodec.media.limits import MAX_DISTORTIONS, MAX_TABLE_BYTES, read_at_most

WHOLE = "all"  # What results call the whole table, so no distortion may have this name.
_SUMMARIES = {"total", "sum", "mean", "average", "median"}


@dataclass(frozen=True)
class Layout:
    """What the user says of a table: the column that plays each part, and where its paths start."""

    names: Mapping[str, str] = field(default_factory=dict)
    images: AnyPath | None = None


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
    notes: tuple[str, ...] = ()  # What was inferred in reading it.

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
            numbers = self.cells.numbers(name, infinite=True)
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


def read_table(source: AnyFile, layout: Layout | None = None, *, rated: bool = True) -> ScoreTable:
    """Read a score table. Unless it must be `rated`, scores may be missing. Errors name the file."""
    with reading(source) as file:
        name = getattr(file, "name", None)
        path = Path(name if isinstance(name, str | os.PathLike) else "table")
        table = parse_table(read_at_most(file, MAX_TABLE_BYTES, "table"), path, layout, rated=rated)
    for note in table.notes:
        notify(f"{path}: {note}")
    return table


def _choices(header: tuple[str, ...], names: dict[str, str], given: Mapping[str, str]) -> list[str]:
    """Say which columns were taken, unless their names leave no doubt."""
    has_rival = "score" in names and sum(name in header for name in NAMES["score"]) > 1
    taken = [
        f"{name} as the {part}"
        for part, name in sorted(names.items(), key=lambda item: item[0] != "score")
        if part not in given and (name != part or (part == "score" and has_rival))
    ]
    return [f"Took the column {', '.join(taken)}."] if taken else []


def parse_table(data: bytes, path: Path, layout: Layout | None = None, *, rated: bool = True) -> ScoreTable:
    """Like `read_table`, from the bytes of the file at `path`. No image is opened."""
    layout = layout or Layout()
    cells = read_cells(data, path, layout.names.get("image"))
    if not cells.rows:
        raise Error("The table has a header but no rows.")
    names = choose_columns(cells.header, layout.names, rated)
    texts = {part: cells.column(names[part]) if part in names else {} for part in NAMES}
    _require("image", {row: text or None for row, text in texts["image"].items()})
    scores = cells.numbers(names["score"]) if "score" in names else {}
    stds = cells.numbers(names["std"], optional=True) if "std" in names else {}
    if rated:
        _require("score", scores)
    locator = Locator([path.parent] if layout.images is None else [Path(layout.images), path.parent])
    images, references = (locator.column(texts[part], f"{part}s") for part in ("image", "reference"))
    rows = tuple(
        Row(
            n,
            image,
            references.get(n),
            _distortion(n, texts["distortion"].get(n, "")),
            scores.get(n),
            stds.get(n),
        )
        for n, image in images.items()
    )
    _check(rows, texts["image"])
    return ScoreTable(path, rows, cells, (*_choices(cells.header, names, layout.names), *locator.notes))


def _require(name: str, values: dict) -> None:
    if empty := [row for row, value in values.items() if value is None]:
        others = f", as in {len(empty) - 1} more rows" if empty[1:] else ""
        raise Error(f"Row {empty[0]}: The {name} is empty{others}. Fill it in, or delete the row.")


def _distortion(row: int, text: str) -> str:
    if any(unicodedata.category(each) == "Cc" for each in heading(text)):
        raise Error(f"Row {row}: The distortion {text[:40]!r} holds a control character.")
    return heading(text).rstrip(".")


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
