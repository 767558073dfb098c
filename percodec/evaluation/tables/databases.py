"""What public databases call their columns, and what their files' names say."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from percodec.errors import Error, WrongCall
from percodec.evaluation.tables import workbook
from percodec.evaluation.tables.table_text import Cells, decode, gather_cells, heading, parse_cells
from percodec.media.limits import MAX_TABLE_BYTES, read_at_most

# Each column's own name, and then others that it goes by.
NAMES = {
    "image": ("image", "dist_img", "image_name", "img_name", "img", "filename", "file_name", "file", "name"),
    "reference": ("reference", "ref_img", "ref_name"),
    "distortion": ("distortion", "dist_type", "dst_type"),
    "score": ("score", "mos", "dmos"),
    "std": ("std", "sd", "stdev", "mos_std", "dmos_std"),
}
NAMES = {
    part: tuple(dict.fromkeys([*names, *(n.replace("_", " ") for n in names)]))
    for part, names in NAMES.items()
}
_KADID = {"dist_img", "ref_img", "dmos"}
_LISTED = re.compile(r"\s*([-+]?[\d.]+)[ \t]+(\S+\.[A-Za-z]{3,4})\s*")
_CODED = re.compile(r"i(\d\d)_(\d\d)_\d+\.\w+", re.IGNORECASE)  # The scene, the distortion and its level.


def _with_column(cells: Cells, name: str, texts: list[str]) -> Cells:
    width = len(cells.header)
    rows = {
        n: [*row, *[""] * (width - len(row)), text]
        for (n, row), text in zip(cells.rows.items(), texts, strict=True)
    }
    return replace(cells, header=(*cells.header, name), rows=rows)


def _codes(cells: Cells, column: str) -> list[re.Match[str]]:
    """What the images' names say, if all of them follow the pattern of TID2013 and KADID-10k."""
    found = [match for name in cells.column(column).values() if (match := _CODED.fullmatch(name))]
    return found if len(found) == len(cells.rows) else []


def _kadid_image_column(header: tuple[str, ...]) -> str | None:
    """How a table of KADID-10k spells dist_img. Any other table gives None."""
    spelt = {name.replace(" ", "_"): name for name in header}
    return spelt["dist_img"] if spelt.keys() >= _KADID else None


def _tid_list(lines: list[str], path: Path) -> Cells:
    """TID2013's mos_with_names.txt: a score and a name on each line. mos_std.txt lies beside it."""

    def record(row: int, line: str) -> tuple[int, list[str]]:
        if not (found := _LISTED.fullmatch(line)):
            raise Error(f"Row {row}: {line[:40]!r} is not a score and then a file's name.")
        return row, list(found.groups())

    cells = gather_cells(
        ["mos", "image"], (record(*each) for each in enumerate(lines, 1) if each[1].strip()), " "
    )
    if codes := _codes(cells, "image"):
        cells = _with_column(cells, "reference", [f"I{code[1]}.BMP" for code in codes])
        cells = _with_column(cells, "distortion", [code[2] for code in codes])
    if path.name == "mos_with_names.txt":
        with contextlib.suppress(FileNotFoundError), path.with_name("mos_std.txt").open("rb") as file:
            spreads = decode(read_at_most(file, MAX_TABLE_BYTES, "table")).split()
            if len(spreads) == len(cells.rows):
                cells = _with_column(cells, "std", spreads)
    return cells


def read_cells(data: bytes, path: Path, image_column: str | None) -> Cells:
    """The cells of a text table, a workbook or a list, with the columns that a database only implies."""
    keys = NAMES["image"] if image_column is None else (heading(image_column),)
    if data.startswith(workbook.SIGNATURE):
        cells = workbook.workbook_cells(data, keys)
    else:
        text = decode(data)
        if _LISTED.fullmatch(re.split(r"[\r\n]", text.lstrip()[:1000])[0]) and image_column is None:
            with contextlib.suppress(Error):  # It may be a title after all.
                return parse_cells(text, keys)
            return _tid_list(text.splitlines(), path)
        cells = parse_cells(text, keys)
    image = _kadid_image_column(cells.header)
    if image and "distortion" not in cells.header and (codes := _codes(cells, image)):
        return _with_column(cells, "distortion", [code[2] for code in codes])
    return cells


def choose_columns(header: tuple[str, ...], given: Mapping[str, str], rated: bool) -> dict[str, str]:
    """Which column plays each part. The `given` ones go first. A table with our own names gets no others."""
    if unknown := [part for part in given if part not in NAMES]:
        raise WrongCall(f"No column plays the part {unknown[0]!r}. Choose from {', '.join(NAMES)}.")
    is_ours = "image" in header and ("score" in header or not rated)
    chosen = {part: heading(name) for part, name in given.items()}
    for part, (own, *others) in NAMES.items():
        found = [own] if own in header else [] if is_ours else [name for name in others if name in header]
        if part not in chosen and found[1:]:
            raise Error(f"Both {found[0]} and {found[1]} could be the {part}. Choose with --{part}-column.")
        if found:
            chosen.setdefault(part, found[0])
    # Despite its name, that column is a deviation: 17 fives and 13 fours have 0.496.
    if _kadid_image_column(header) and "var" in header and not is_ours:
        chosen.setdefault("std", "var")
    if rated and "score" not in chosen:
        names = ", ".join(filter(None, header))[:200]
        raise Error(f"No column is named score, mos or dmos. Choose with --score-column from: {names}.")
    return chosen
