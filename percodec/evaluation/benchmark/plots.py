"""What the report's plots show."""

from itertools import cycle
from typing import Any

import numpy as np

from percodec.evaluation.benchmark.summary import Summary, is_own
from percodec.figures.curves import Line, Plot

# Warm colours and solid lines for percodec, cool and dashed for the rest. Markers differ too.
_OWN_COLOURS = ("#c8322b", "#e58a00", "#a0527f", "#7a4a1d", "#e377a8", "#9a8a00")
_RIVAL_COLOURS = {
    "jpeg": "#6b7280",
    "jpeg2000": "#6f5bd0",
    "webp": "#2e9e5b",
    "avif": "#1467c4",
    "jpegxl": "#10a5b5",
}
_ADDED_COLOURS = ("#111827", "#5c7f1a", "#23407a", "#8f6fa8")
_MARKERS = dict(zip("os^Dv<>p", "●■▲◆▼◀▶⬟", strict=True))


def styles(summary: Summary) -> dict[str, dict[str, Any]]:
    """The colour, marker and line of each codec, the same in every plot."""
    own, added = cycle(_OWN_COLOURS), cycle(_ADDED_COLOURS)
    return {
        codec: {
            "color": next(own) if is_own(codec) else _RIVAL_COLOURS.get(codec) or next(added),
            "marker": marker,
            "linestyle": "-" if is_own(codec) else "--",
        }
        for codec, marker in zip(summary.results.codecs, cycle(_MARKERS))
    }


def legend(summary: Summary) -> dict[str, tuple[str, str]]:
    """The colour of each codec, and a character that looks like its marker."""
    return {codec: (style["color"], _MARKERS[style["marker"]]) for codec, style in styles(summary).items()}


def curves(summary: Summary, metric: str) -> Plot:
    """Mean quality against mean rate."""
    lines = {}
    for codec, style in styles(summary).items():
        rates, scores = summary.mean_curve(codec, metric)
        if rates.size:
            order = rates.argsort()
            lines[codec] = Line(rates[order], scores[order], style | {"linewidth": 1.4, "markersize": 3.5})
    return Plot(lines, "bits per pixel", f"{metric} ({summary.results.metrics[metric]} is better)", 2)


def speeds(summary: Summary, metric: str, step: str) -> Plot:
    """BD-rate against the time to ``encode`` or ``decode``."""
    points = {}
    for codec, style in styles(summary).items():
        seconds = summary.seconds_per_megapixel(codec, f"{step}_seconds")
        if seconds and (rate := summary.table[codec, metric].mean) is not None:
            points[codec] = Line(np.array([1000 * seconds]), np.array([rate]), style | {"markersize": 8})
    return Plot(points, f"CPU ms per megapixel to {step}", f"BD-rate by {metric}, %", 10, margin=0.12)
