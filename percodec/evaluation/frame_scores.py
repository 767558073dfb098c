"""The scores of clips, frame by frame: as rows, a CSV file and a plot."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from percodec.evaluation.tables.spreadsheet import csv_text, path_cell
from percodec.quality.full_reference.psnr import IDENTICAL
from percodec.quality.registry import Metric
from percodec.quality.video.scorers import ClipScore

Row = Mapping[str, Any]


def clip_row(metric: Metric, found: ClipScore, first_frame: int = 0) -> dict[str, Any]:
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


def frames_csv(rows: Sequence[Row]) -> bytes:
    """A line for each frame of each clip, with a column for each metric."""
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

    panels: dict[str, list[Trace]] = {}
    for row in rows:
        exact = (row["frames"] == IDENTICAL) & ("psnr" in row["metric"])
        trace = Trace(row["image"], row["first_frame"], row["frames"], row["worst_frame"], exact)
        panels.setdefault(f"{row['metric']} ({row['better']} is better)", []).append(trace)
    return frame_plot(panels)
