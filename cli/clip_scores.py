"""Scores of clips, as rows, a table, a CSV file and a plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from percodec.quality.registry import Metric
from percodec_cli.messages import printable
from percodec_cli.outputs import Output
from percodec_cli.results import Row, print_rows

if TYPE_CHECKING:
    from percodec.quality.video.scorers import ClipScore

_COLUMNS = {"image": "", "metric": "", "value": ".4f", "worst": ".4f", "worst_frame": ""}


def clip_row(metric: Metric, found: "ClipScore", first_frame: int = 0) -> Row:
    """The fields that describe one metric over one clip."""
    worst = int(np.nanargmin(found.frames) if metric.better == "higher" else np.nanargmax(found.frames))
    return {
        "metric": metric.name,
        "value": found.value,
        "better": metric.better,
        "worst": found.frames[worst],
        "worst_frame": first_frame + worst,
        "first_frame": first_frame,
        "frames": found.frames,
    }


def print_clip_rows(rows: Sequence[Row], as_json: bool, *, err: bool = False) -> None:
    """Print every frame's value as JSON, or a table of the pooled and the worst."""
    print_rows(rows, _COLUMNS, as_json, err=err)


def frame_file(destination: str | None, flag: str, suffix: str) -> Output | None:
    """The output that --csv or --plot names."""
    if destination is None:
        return None
    if Path(destination).suffix.lower() not in ("", suffix):
        raise click.UsageError(f"{flag} writes a {suffix} file, but {destination} names another format.")
    return Output.named(destination)


def frames_csv(rows: Sequence[Row]) -> bytes:
    """A line for each frame of each clip, with a column for each metric."""
    from percodec.evaluation.tables.spreadsheet import csv_text, path_cell

    clips: dict[str, list[Row]] = {}
    for row in rows:
        clips.setdefault(row["image"], []).append(row)
    names = list(dict.fromkeys(row["metric"] for row in rows))
    lines = (
        {"image": path_cell(clip), "frame": frame, **dict(zip(names, values, strict=True))}
        for clip, own in clips.items()
        for frame, values in enumerate(
            np.transpose([row["frames"] for row in own]).tolist(), own[0]["first_frame"]
        )
    )
    return csv_text(["image", "frame", *names], lines).encode(errors="backslashreplace")


def frames_plot(rows: Sequence[Row]) -> bytes:
    """A PNG file with a panel for each metric, and a line for each clip."""
    from percodec.figures.frame_plot import Trace, frame_plot  # Matplotlib is slow to import.
    from percodec.quality.full_reference.psnr import IDENTICAL

    panels: dict[str, list[Trace]] = {}
    for row in rows:
        exact = (row["frames"] == IDENTICAL) & ("psnr" in row["metric"])
        trace = Trace(printable(row["image"]), row["first_frame"], row["frames"], row["worst_frame"], exact)
        panels.setdefault(f"{row['metric']} ({row['better']} is better)", []).append(trace)
    return frame_plot(panels)
