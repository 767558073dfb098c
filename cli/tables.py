"""The flags that say how to read a score table."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from percodec.evaluation.tables.databases import NAMES
from percodec.evaluation.tables.score_table import Layout


def layout_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --images and a flag for each column, and pass them on together as `layout`."""

    @wraps(command)
    def gathered(images: Path | None, **rest: Any) -> None:
        names = {part: name for part in NAMES if (name := rest.pop(f"{part}_column")) is not None}
        command(layout=Layout(names, images), **rest)

    for part in reversed(NAMES):
        click.option(f"--{part}-column", metavar="NAME", help=f"The column that holds the {part}.")(gathered)
    folder = click.Path(exists=True, file_okay=False, path_type=Path)
    return click.option("--images", type=folder, metavar="DIR", help="Where the table's paths start.")(
        gathered
    )
