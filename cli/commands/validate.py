"""percodec validate"""

from collections.abc import Sequence
from pathlib import Path

import click

from percodec.evaluation.measuring import Runner
from percodec.evaluation.opinion.agreement import SIGNIFICANCE
from percodec.evaluation.opinion.gathering import Candidates
from percodec.evaluation.opinion.regression import REGRESSIONS
from percodec.evaluation.opinion.strategies import NONE, STRATEGIES
from percodec.evaluation.opinion.validation import run_trials, summarise
from percodec.evaluation.tables.score_table import WHOLE, Layout, read_table
from percodec.quality.model_file import read_models
from percodec.quality.registry import BLIND, TRAINED, Metric, find_all
from percodec_cli import options
from percodec_cli.batch import batch
from percodec_cli.inputs import Input
from percodec_cli.outputs import Output, check_outputs
from percodec_cli.results import Row, known, print_json, print_table
from percodec_cli.tables import layout_options

_COLUMNS = {"metric": "", "strategy": "", "subset": "", "images": "", "direction": "", "srocc": ".4f"}
_COLUMNS |= {"krocc": ".4f", "plcc": ".4f", "gain": "+.4f", "rmse": ".4g", "mae": ".4g"}
_COLUMNS |= {"outlier_ratio": ".3f"}


def _beaten(row: Row, test: str) -> str:
    return ", ".join(name for name, tests in row["versus"].items() if tests[test] < SIGNIFICANCE) or "-"


def _print(rows: Sequence[Row]) -> None:
    shown = list(map(known, rows))
    print_table(shown, {name: style for name, style in _COLUMNS.items() if any(name in row for row in shown)})
    whole = [row for row in rows if row["subset"] == WHOLE and row.get("strategy", NONE) == NONE]
    if whole[1:]:
        click.echo(f"\nThe metrics that each beats on all images, at {1 - SIGNIFICANCE:.0%} confidence:")
        tests = {"by F-test on residuals": "f_test", "by t-test on SROCC": "t_test"}
        lines = [
            {"metric": row["metric"], **{name: _beaten(row, test) for name, test in tests.items()}}
            for row in whole
        ]
        print_table(lines, dict.fromkeys(lines[0], ""))


@click.command("validate")
@options.table
@options.metrics("psnr", "ssim", "niqe", "piqe")
@click.option(
    "--column", "columns", multiple=True, metavar="NAME", help="A column of values computed elsewhere."
)
@options.model_files
@options.distortion
@click.option(
    "--regression",
    type=click.Choice(list(REGRESSIONS)),
    default="logistic5",
    show_default=True,
    help="The curve from values to scores.",
)
@click.option(
    "--strategy",
    "strategies",
    type=click.Choice(STRATEGIES),
    multiple=True,
    help="Also try this way to better agreement. All figures are then for scenes left out of the fit.",
)
@click.option("--plot", type=click.Path(path_type=Path), metavar="FILE.png", help="Draw scatter plots.")
@layout_options
@options.batch
def command(
    source: Path,
    metrics: tuple[Metric, ...],
    columns: tuple[str, ...],
    model_paths: tuple[Path, ...],
    distortion: str | None,
    regression: str,
    strategies: tuple[str, ...],
    plot: Path | None,
    layout: Layout,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Measure how well metrics agree with people's scores, overall and for each distortion.

    SCORES.csv has the columns image and score, and may have reference, distortion and std.
    It may also be an .xlsx file, or the table of KADID-10k, KonIQ-10k or TID2013.
    With --column or --model, no metric is added by default.
    """
    if plot and plot.suffix.lower() != ".png":
        raise click.UsageError(f"Plots are PNG files, so they cannot be written to {plot}.")
    whole, fitted = read_table(source, layout), read_models(model_paths, TRAINED)
    table = whole.only(distortion)
    check_outputs([Output(plot)] if plot else [], map(Input, [*whole.files, *model_paths]), force)
    defaults = not (options.was_given("metrics") or columns or fitted)
    if not options.was_given("metrics"):
        paired = all(row.reference for row in table.rows)
        metrics = tuple(each for each in metrics if defaults and (paired or each.kind == BLIND))
    chosen = Candidates(find_all([*metrics, *find_all(fitted)]), fitted, columns, defaults)
    runner = Runner(batch(jobs, scheduler), max_pixels)
    trials = run_trials(table, chosen, regression, list(dict.fromkeys(strategies)), runner)
    if plot:
        from percodec.evaluation.opinion.scatter import plot_trials  # Matplotlib is slow to import.

        Output(plot).write(plot_trials(trials, regression))
    if as_json:
        print_json(summarise(trials))
    else:
        _print(summarise(trials))
