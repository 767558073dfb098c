"""Results on standard output, as a table or as strict JSON."""

import json
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import PurePath
from typing import Any

import click
from rich.cells import cell_len

from percodec_cli.messages import printable

Row = Mapping[str, Any]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value


def print_json(value: Any) -> None:
    """Print strict JSON: NaN and infinity become null."""
    click.echo(json.dumps(_plain(value), indent=2, allow_nan=False))


def known(row: Row) -> Row:
    """A row without the figures that could not be had, which a table then shows as dashes."""
    return {
        name: value for name, value in row.items() if not (isinstance(value, float) and math.isnan(value))
    }


def _cell(value: Any, style: str) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return printable(format(value, style) if style else str(value))


def print_table(rows: Sequence[Row], columns: Mapping[str, str], *, err: bool = False) -> None:
    """Print the fields named in `columns`, each with its format specification.

    A row is always one line, however narrow the terminal, so that it can be searched and cut.
    """
    if not rows:
        return
    padded = []
    for name, style in columns.items():
        values = [row.get(name) for row in rows]
        cells = [name, *(_cell(value, style) for value in values)]
        width = max(map(cell_len, cells))
        numeric = any(isinstance(value, Real) and not isinstance(value, bool) for value in values)
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        padded.append([gap + cell if numeric else cell + gap for cell, gap in zip(cells, gaps, strict=True)])
    heading, *lines = ("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
    click.echo("\n".join([click.style(heading, bold=True), *lines]), err=err)


def print_rows(rows: Sequence[Row], columns: Mapping[str, str], as_json: bool, *, err: bool = False) -> None:
    """Print every field as JSON, or else those in `columns` as a table."""
    if as_json:
        print_json(rows)
    else:
        print_table(rows, columns, err=err)
