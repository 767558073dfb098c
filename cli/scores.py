"""What the commands that score share: heat maps, and tables of scores."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from percodec.quality.registry import METRICS, Metric
from percodec_cli.inputs import Input
from percodec_cli.outputs import Output, plan_outputs
from percodec_cli.results import Row, print_json, print_rows, print_table


def mapped_metric(metrics: Sequence[Metric]) -> Metric:
    """The first of the chosen metrics that has a local map."""
    for metric in metrics:
        if metric.map_function:
            return metric
    choices = ", ".join(name for name, metric in METRICS.items() if metric.map_function)
    raise click.UsageError(f"--map needs a metric that has a local map: {choices}.")


def plan_maps(
    inputs: Sequence[Input], destination: str | None, force: bool, others: Iterable[Input] = ()
) -> dict[Input, Output]:
    """Give each input the output for its heat map, if --map was given."""
    plan = plan_outputs(inputs, destination, ".png", force, others) if destination is not None else {}
    if any(Path(str(output)).suffix.lower() not in ("", ".png") for output in plan.values()):
        raise click.UsageError(f"Heat maps are PNG files, so they cannot be written to {destination}.")
    return plan


def print_scores(rows: Sequence[Row], as_json: bool, *, err: bool = False) -> None:
    """Print rows of image, metric and value: as JSON, or as a table with a column for each metric."""
    if as_json:
        print_json(rows)
        return
    lines: dict[str, dict[str, Any]] = {}
    for row in rows:
        lines.setdefault(row["image"], {"image": row["image"]})[row["metric"]] = row["value"]
    print_table(list(lines.values()), {"image": "", **{row["metric"]: ".4f" for row in rows}}, err=err)


def print_clip_rows(rows: Sequence[Row], as_json: bool, *, err: bool = False) -> None:
    """Print every frame's value as JSON, or a table of the pooled and the worst."""
    columns = {"image": "", "metric": "", "value": ".4f", "worst": ".4f", "worst_frame": ""}
    print_rows(rows, columns, as_json, err=err)
