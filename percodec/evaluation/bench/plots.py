"""The report's plots."""

import base64
import io
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from percodec.evaluation.bench.summary import Summary, is_own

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
_INK = "#374151"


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


def _dress(axes: Axes, across: str, up: str, base: int) -> None:
    if axes.lines:
        axes.set_xscale("log", base=base)
        low, high = axes.get_xlim()
        axes.xaxis.set_major_locator(LogLocator(base, (1, 2, 5) if base == 10 and high < 100 * low else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(across, color=_INK)
    axes.set_ylabel(up, color=_INK)
    axes.grid(color="#e5e7eb", linewidth=0.8)
    axes.tick_params(which="both", length=0, colors=_INK, labelsize=9)
    axes.spines[:].set_visible(False)


def draw_curves(axes: Axes, summary: Summary, metric: str) -> None:
    """Mean quality against mean rate."""
    for codec, style in styles(summary).items():
        rates, scores = summary.mean_curve(codec, metric)
        if rates.size:
            order = rates.argsort()
            axes.plot(rates[order], scores[order], label=codec, linewidth=1.4, markersize=3.5, **style)
    _dress(axes, "bits per pixel", f"{metric} ({summary.results.metrics[metric]} is better)", 2)


def draw_speed(axes: Axes, summary: Summary, metric: str, step: str) -> None:
    """BD-rate against the time to ``encode`` or ``decode``."""
    for codec, style in styles(summary).items():
        seconds, rate = (
            summary.seconds_per_megapixel(codec, f"{step}_seconds"),
            summary.table[codec, metric].mean,
        )
        if seconds and rate is not None:
            axes.plot(1000 * seconds, rate, markersize=8, **style)
    axes.margins(0.12)
    _dress(axes, f"CPU ms per megapixel to {step}", f"BD-rate by {metric}, %", 10)


def svg_url(draw: Any, *arguments: Any) -> str:
    """Call ``draw(axes, *arguments)``, and return the plot as a data URL."""
    figure, file = Figure((4.4, 3.3)), io.BytesIO()
    # Fixed margins line the plots up, and a layout engine would draw each twice.
    draw(figure.add_axes((0.17, 0.14, 0.81, 0.84)), *arguments)
    with matplotlib.rc_context({"svg.hashsalt": "percodec"}):  # The same results give the same page.
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
