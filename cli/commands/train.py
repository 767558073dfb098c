"""percodec train"""

import re
from pathlib import Path
from typing import Any

import click

from percodec.evaluation.measuring import Runner
from percodec.evaluation.tables.score_table import WHOLE, Layout, read_table
from percodec.evaluation.training import classifiers
from percodec.evaluation.training.trainer import (
    KINDS,
    Recipe,
    originals_in,
    train_on_originals,
    train_on_table,
)
from percodec.quality.no_reference.classes import CLASSES
from percodec.quality.registry import Metric
from percodec_cli import options
from percodec_cli.batch import batch
from percodec_cli.inputs import Input
from percodec_cli.outputs import Output, check_outputs, takes_standard_output
from percodec_cli.results import Row, known, print_json, print_table
from percodec_cli.tables import layout_options

_FOR_CLASSES = {"classifier": "--classifier", "metrics": "--metric", "costs": "--cost"}
_FOR_TABLES = {"distortion": "--distortion", "scale": "--scale", "splits": "--splits"}


def _parse_costs(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> classifiers.Costs:
    costs = {}
    for text in texts:
        if not (found := re.fullmatch(r"(\w+):(\w+)=(\d+\.?\d*|\.\d+)", text.lower(), re.ASCII)):
            raise click.BadParameter(f"{text!r} is not like bad:good=5.")
        costs[found[1], found[2]] = float(found[3])
    return costs


def _refuse(flags: dict[str, str], reason: str) -> None:
    if given := [flag for name, flag in flags.items() if options.was_given(name)]:
        raise click.UsageError(f"{given[0]} {reason}.")


def _print_confusion(title: str, confusion: Row, style: str, err: bool) -> None:
    click.echo(f"\n{title}", err=err)
    corner = "True / found"  # With capitals, so that no distortion has this name.
    lines = [{corner: true, **found} for true, found in confusion.items()]
    print_table(lines, {corner: "", **dict.fromkeys(list(lines[0])[1:], style)}, err=err)


def _print_scorer(report: Row, err: bool) -> None:
    click.echo(f"\nMedian of {report['splits']} splits, each tested on a fifth of the scenes:", err=err)
    columns = {"subset": "", "srocc": ".4f", "krocc": ".4f", "plcc": ".4f", "rmse": ".4g", "mae": ".4g"}
    parts = [{"subset": name, "srocc": srocc} for name, srocc in report["distortions"].items()]
    print_table(list(map(known, [{"subset": WHOLE, **report}, *parts])), columns, err=err)
    if "confusion" in report:
        _print_confusion("The distortion found in test images:", report["confusion"], ".1%", err)


def _print_classes(report: Row, err: bool) -> None:
    errors = ", ".join(f"{name} {error:.1%}" for name, error in report["errors"].items())
    click.echo(f"\nError with each scene left out in turn: {errors}.", err=err)
    _print_confusion(
        f"The classes found by the {report['classifier']}, which is saved:", report["confusion"], "", err
    )
    click.echo(f"\nThe tree:\n{report['tree']}", err=err)


def _print(report: Row, err: bool) -> None:
    click.echo("Fitted {kind} to {images} images of {scenes} scenes.".format(**report), err=err)
    if "scale" in report:
        click.echo("Scores run from {:g} (worst) to {:g} (best).".format(*report["scale"]), err=err)
        (_print_classes if report["kind"] in CLASSES else _print_scorer)(report, err)


@click.command("train")
@options.table
@click.option("--model", "kind", type=click.Choice(KINDS), required=True, help="The kind of model.")
@click.option("-o", "--output", "destination", metavar="FILE", required=True, help="The model file, in JSON.")
@options.distortion
@click.option(
    "--scale",
    type=options.FiniteRange(-1e15, 1e15),
    nargs=2,
    metavar="WORST BEST",
    help="The ends of the rating scale. [default: the table's extreme scores]",
)
@click.option(
    "--splits",
    type=click.IntRange(1, 10_000),
    default=100,
    show_default=True,
    metavar="N",
    help="Splits to cross-validate on.",
)
@click.option(
    "--classifier",
    type=click.Choice(classifiers.CLASSIFIERS),
    default="svm",
    show_default=True,
    help="For classes: which classifier is saved.",
)
@click.option(
    "--cost",
    "costs",
    multiple=True,
    metavar="TRUE:FOUND=COST",
    callback=_parse_costs,
    help="For classes: the cost of one error, such as bad:good=5. Others cost 1. Repeat for more.",
)
@options.metrics(*classifiers.METRICS)
@layout_options
@options.batch
def command(
    source: Path,
    kind: str,
    destination: str,
    distortion: str | None,
    metrics: tuple[Metric, ...],
    layout: Layout,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
    **recipe: Any,
) -> None:
    """Fit a model to people's scores, and report how it does on scenes that it has not seen.

    SCORES.csv is as for validate. niqe learns from the table's references, or from a folder of
    flawless photos given in its place. classes5 and classes3 learn from the metrics given by -m.
    """
    if kind in CLASSES:
        _refuse({"splits": "--splits"}, "is not for classes, which are tested on each scene in turn")
    else:
        _refuse(_FOR_CLASSES, "is only for classes5 and classes3")
    output, runner = Output.named(destination), Runner(batch(jobs, scheduler), max_pixels)
    piped = takes_standard_output([output], as_json)
    if source.is_dir():
        paths = originals_in(source, kind)
        _refuse(_FOR_TABLES, "needs a table of scores")
        check_outputs([output], map(Input, paths), force)
        trained = train_on_originals(paths, runner)
    else:
        table = read_table(source, layout)
        check_outputs([output], map(Input, table.files), force)
        plan = Recipe(kind, metrics=tuple(metric.name for metric in metrics), **recipe)
        trained = train_on_table(table.only(distortion), plan, runner)
    output.write(trained.model)
    if as_json:
        print_json(trained.report)
    else:
        _print(trained.report, piped)
