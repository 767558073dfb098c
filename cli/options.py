"""Flags that mean the same in every command."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from percodec.errors import Error
from percodec.media.limits import MAX_PIXELS
from percodec.quality.registry import Metric, find

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}


class ByteCount(click.ParamType):
    """A size such as 40000, 40kB or 1.5MiB."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        found = re.fullmatch(r"(\d{1,18}(?:\.\d*)?|\.\d+) ?([kmg]i?)?b?", str(value).strip().lower())
        count = int(Decimal(found[1]) * _UNITS[found[2] or ""]) if found else 0
        if count < 1:
            self.fail(f"{value!r} is not a number of bytes, such as 40000, 40kB or 1.5MiB.", param, ctx)
        return count


class FiniteRange(click.FloatRange):
    """A range that refuses NaN, which passes every comparison, and infinity."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


class MetricName(click.ParamType):
    """A name in the metric registry."""

    name = "metric"

    def __init__(self, clips: bool = False) -> None:
        self.clips = clips

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Metric:
        try:
            return value if isinstance(value, Metric) else find(value, clips=self.clips)
        except Error as error:
            self.fail(str(error), param, ctx)


inputs = click.argument("arguments", metavar="IN...", nargs=-1, required=True)
force = click.option("-f", "--force", is_flag=True, help="Replace outputs that exist already.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
data_range = click.option(
    "--data-range",
    type=FiniteRange(min=0, min_open=True),
    metavar="N",
    help="The value of white, such as 4095 for 12 bits in a 16-bit file.",
)
max_pixels = click.option(
    "--max-pixels",
    type=click.IntRange(min=1),
    default=MAX_PIXELS,
    metavar="N",
    help=f"Refuse larger images. [default: {MAX_PIXELS}]",
)
jobs = click.option(
    "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Files at a time. [default: one per core]"
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
heat_map = click.option(
    "--map",
    "map_destination",
    metavar="FILE.png",
    help="Draw a heat map that marks the worst window. Several inputs need a folder.",
)
model_files = click.option(
    "--model",
    "model_paths",
    type=click.Path(path_type=Path),
    multiple=True,
    metavar="FILE",
    help="A file from `percodec train`, in place of the shipped model of its kind. Repeat for more.",
)
table = click.argument("source", metavar="SCORES.csv", type=click.Path(path_type=Path))
distortion = click.option("--distortion", metavar="NAME", help="Use only the rows of this distortion.")
codec_file = click.option(
    "--codec-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE.toml",
    help="Add your own codecs, and metrics for bench, as command lines.",
)


def was_given(parameter: str) -> bool:
    """Whether the user set a parameter, even if to its default."""
    return click.get_current_context().get_parameter_source(parameter) != ParameterSource.DEFAULT


def batch(command: Any) -> Any:
    """The flags of every command that works through many images."""
    return force(as_json(jobs(scheduler(max_pixels(command)))))


def output(description: str) -> Callable[[Any], Any]:
    """The -o flag."""
    return click.option("-o", "--output", "destination", metavar="OUT", help=description)


def output_folder(description: str) -> Callable[[Any], Any]:
    """The -o flag of a command that fills a folder."""
    folder = click.Path(file_okay=False, path_type=Path)
    return click.option(
        "-o", "--output", "destination", type=folder, required=True, metavar="DIR", help=description
    )


def metrics(*defaults: str, clips: bool = False) -> Callable[[Any], Any]:
    """The -m flag, which gives a tuple of registry entries. `clips` admits those that need motion."""
    return click.option(
        "-m",
        "--metric",
        "metrics",
        type=MetricName(clips),
        multiple=True,
        default=defaults,
        callback=lambda context, option, chosen: tuple(dict.fromkeys(chosen)),
        help=f"A name from `percodec metrics`. Repeat for more. [default: {', '.join(defaults)}]",
    )
