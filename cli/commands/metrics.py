"""percodec metrics"""

import click

from percodec.quality.registry import CLIP_METRICS, METRICS
from percodec_cli import options
from percodec_cli.results import print_json, print_table


@click.command("metrics")
@options.as_json
def command(as_json: bool) -> None:
    """List the quality metrics, with each one's direction, range and smallest image side."""
    rows = [
        {
            "metric": metric.name,
            "kind": metric.kind,
            "better": metric.better,
            "range": metric.range if as_json else "{:g} to {:g}".format(*metric.range),
            "min_size": metric.min_size,
            "map": metric.map_function is not None,
            "weights": metric.weight_function is not None,
            "clips_only": metric.name in CLIP_METRICS,
            "citation": metric.citation,
        }
        for metric in (METRICS | CLIP_METRICS).values()
    ]
    if as_json:
        print_json(rows)
    else:
        print_table(rows, dict.fromkeys(rows[0], ""))
