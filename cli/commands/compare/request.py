"""What `compare` was asked for, whether of images or of clips."""

from collections.abc import Sequence
from dataclasses import dataclass

import click

from percodec.figures.drawing import Drawing
from percodec.quality.registry import CLIP_METRICS, METRICS, Metric
from percodec_cli.inputs import Input
from percodec_cli.outputs import Output
from percodec_cli.scores import mapped_metric, plan_maps


def _weighted_metric(metrics: Sequence[Metric]) -> Metric:
    for metric in metrics:
        if metric.weight_function:
            return metric
    choices = ", ".join(name for name, metric in (METRICS | CLIP_METRICS).items() if metric.weight_function)
    raise click.UsageError(f"--weights needs a metric that weights places: {choices}.")


@dataclass(frozen=True)
class Request:
    """The metrics, and where --map and --weights go."""

    metrics: Sequence[Metric]
    map_destination: str | None
    weights_destination: str | None
    force: bool
    as_json: bool
    data_range: float | None

    def plan(self, inputs: Sequence[Input], originals: Sequence[Input]) -> dict[Drawing, dict[Input, Output]]:
        """Give each drawing of each input its output."""
        plans = {}
        if self.map_destination is not None:
            plans[Drawing(mapped_metric(self.metrics))] = self.map_destination
        if self.weights_destination is not None:
            plans[Drawing(_weighted_metric(self.metrics), True)] = self.weights_destination
        return {drawing: plan_maps(inputs, place, self.force, originals) for drawing, place in plans.items()}
