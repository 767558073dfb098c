"""The measurements of a run, and the two files that hold them."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

import percodec
from percodec.errors import Error
from percodec.evaluation.codecs.adapter import Setting
from percodec.evaluation.tables.spreadsheet import write_csv
from percodec.media.files import atomic_path, naming

VERSION = 1
COSTS = ("bytes", "bpp", "encode_seconds", "decode_seconds")
TAKEN_COLUMNS = ("image", "codec", "setting", *COSTS, "kbps")
_SETTINGS = ("percodec", "folder", "anchor", "codecs", "metrics", "images", "failures")

Row = Mapping[str, Any]


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    """One codec on one image: a row of numbers for each setting. An array, as there may be millions."""

    settings: tuple[Setting, ...]
    numbers: np.ndarray


@dataclass
class Results:
    """All that a run measured, and how."""

    folder: str
    anchor: str
    codecs: dict[str, dict[str, Any]]  # The knob, settings, options and library of each.
    metrics: dict[str, str]  # Whether higher or lower is better.
    images: dict[str, dict[str, Any]] = field(default_factory=dict)  # Width and height, and a clip's frames.
    failures: list[dict[str, Any]] = field(default_factory=list)
    percodec: str = percodec.__version__
    curves: dict[tuple[str, str], Curve] = field(default_factory=dict)

    @property
    def of_clips(self) -> bool:
        """Whether clips were measured, and not images."""
        return "frames" in next(iter(self.images.values()), {})

    @property
    def noun(self) -> str:
        """What one input is called."""
        return "clip" if self.of_clips else "image"

    @property
    def rate(self) -> str:
        """The column by which people speak of a size."""
        return "kbps" if self.of_clips else "bpp"

    @property
    def columns(self) -> list[str]:
        """The names of a curve's numbers."""
        return [*COSTS, *["kbps"] * self.of_clips, *self.metrics]

    def add(self, image: str, codec: str, points: Sequence[Row]) -> None:
        """Keep the points of one sweep."""
        if points:
            numbers = np.array([[point[name] for name in self.columns] for point in points], float)
            self.curves[image, codec] = Curve(tuple(point["setting"] for point in points), numbers)

    def values(self, image: str, codec: str, column: str) -> np.ndarray:
        """One column of a curve. It is empty if the codec failed on the image."""
        curve = self.curves.get((image, codec))
        return curve.numbers[:, self.columns.index(column)] if curve else np.empty(0)

    def rows(self) -> Iterator[Row]:
        """A row for each encode."""
        for (image, codec), curve in self.curves.items():
            for setting, numbers in zip(curve.settings, curve.numbers.tolist(), strict=True):
                known = [None if math.isnan(number) else number for number in numbers]
                row = dict(zip(self.columns, known, strict=True)) | {"bytes": int(numbers[0])}
                yield {"image": image, "codec": codec, "setting": setting, **row}


def write_results(results: Results, folder: Path) -> None:
    """Write results.csv and results.json, a row at a time."""
    write_csv(folder / "results.csv", ["image", "codec", "setting", *results.columns], results.rows())
    path = folder / "results.json"
    with naming(path), atomic_path(path) as draft, draft.open("w", encoding="ascii") as file:
        file.write(f'{{\n"version": {VERSION},\n')
        file.writelines(f'"{key}": {json.dumps(getattr(results, key))},\n' for key in _SETTINGS)
        file.write('"rows": [')
        for number, row in enumerate(results.rows()):
            file.write(f"{',' * bool(number)}\n{json.dumps(row, allow_nan=False)}")
        file.write("\n]\n}\n")


def read_results(path: Path) -> Results:
    """Read a results.json."""
    with naming(path):
        try:
            stored = json.loads(path.read_bytes())
            if stored["version"] > VERSION:
                raise Error(
                    f"These results are of version {stored['version']}. Upgrade percodec to read them."
                )
            results = Results(**{key: stored[key] for key in _SETTINGS})
            for (image, codec), points in groupby(stored["rows"], lambda row: (row["image"], row["codec"])):
                results.add(image, codec, list(points))
        except (ValueError, KeyError, TypeError):
            raise Error("This is not a whole results.json of percodec bench.") from None
    return results
