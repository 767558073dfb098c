"""Run a measurement over the images of a score table."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from percodec.errors import Error, notify
from percodec.evaluation.tables.score_table import Row, ScoreTable
from percodec.media.files import naming
from percodec.media.image.reading import image_bytes, parse_picture
from percodec.media.limits import MAX_PIXELS
from percodec.runtime.batch import Batch, run_batch

Measurement = Callable[[np.ndarray, np.ndarray | None], Any]  # Of an image and its reference.


def _apply(files: Sequence[bytes], measurement: Measurement, max_pixels: int) -> Any:
    image, *reference = (parse_picture(data, max_pixels).pixels for data in files)
    return measurement(image, reference[0] if reference else None)


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        return image_bytes(file)


def _load(row: Row, with_reference: bool) -> list[bytes]:
    if not (with_reference and row.reference):
        return [_read(row.image)]
    with naming(row.reference):
        reference = _read(row.reference)
    return [_read(row.image), reference]


def _check_files(rows: Sequence[Row], references_for: str | None) -> None:
    for row in rows:
        if references_for and row.reference is None:
            raise Error(f"Row {row.number} has no reference, which {references_for} needs.")
        for path in (row.image, row.scene) if references_for else (row.image,):
            if not path.is_file():
                raise Error(
                    f"Row {row.number}: There is no file {path}. Give the images' folder with --images."
                )


@dataclass(frozen=True)
class Runner:
    """Where the work runs, and the largest image that it takes."""

    batch: Batch = field(default_factory=Batch)
    max_pixels: int = MAX_PIXELS

    def measure(self, table: ScoreTable, measurement: Measurement, references_for: str | None) -> list[Any]:
        """Measure every row, or fail at the first that cannot be: a figure on the rest would mislead.

        References are read only if `references_for` names what needs them.
        """
        with naming(table.path):
            _check_files(table.rows, references_for)
            return self._run(table.rows, partial(_load, with_reference=bool(references_for)), measurement)

    def measure_files(self, paths: Sequence[Path], measurement: Measurement) -> list[Any]:
        """Like `measure`, for images that are in no table."""
        return self._run(paths, lambda path: [_read(path)], measurement)

    def _run(self, items: Sequence[Any], load: Callable[[Any], Any], measurement: Measurement) -> list[Any]:
        work = partial(_apply, measurement=measurement, max_pixels=self.max_pixels)
        outcomes = run_batch(work, items, load=load, jobs=self.batch.jobs, scheduler=self.batch.scheduler)
        values = []
        with self.batch.progress("Measuring", len(items)) as advance, contextlib.closing(outcomes):
            for outcome in outcomes:
                if outcome.error is not None:
                    raise Error(f"{outcome.item}: {outcome.error}")
                for text in outcome.notices:
                    notify(f"{outcome.item}: {text}")
                values.append(outcome.value)
                advance()
        return values
