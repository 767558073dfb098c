"""What the commands that use score tables and fitted models share."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path

import click
from click.core import ParameterSource

from percodec.errors import Error
from percodec.quality.model_file import Model, read_model
from percodec.quality.registry import METRICS
from percodec_cli.results import Row

TRAINED = [name for name, metric in METRICS.items() if metric.trained]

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


def was_given(parameter: str) -> bool:
    """Whether the user set a parameter, even if to its default."""
    return click.get_current_context().get_parameter_source(parameter) != ParameterSource.DEFAULT


def known(row: Row) -> Row:
    """A row without the figures that could not be had, which a table then shows as dashes."""
    return {
        name: value for name, value in row.items() if not (isinstance(value, float) and math.isnan(value))
    }


def read_models(paths: Sequence[Path], kinds: Collection[str]) -> dict[str, Model]:
    """Read model files by their kind, which must be one of `kinds`."""
    models: dict[str, Model] = {}
    for path in paths:
        model = read_model(path)
        if model.kind not in kinds:
            raise Error(
                f"{path}: The model is for {model.kind[:40]}, but this command takes {', '.join(kinds)}."
            )
        if models.setdefault(model.kind, model) is not model:
            raise click.UsageError(f"Two models are for {model.kind}. Give one of each kind.")
    return models
