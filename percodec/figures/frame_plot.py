"""Plot scores against the number of the frame."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from percodec.figures.saving import figure_bytes


class Trace(NamedTuple):
    """One clip's values. Frames that are `exact` have a PSNR that would flatten the rest of the plot."""

    name: str
    first_frame: int
    values: np.ndarray
    worst_frame: int
    exact: np.ndarray


def _draw(axes: Axes, trace: Trace) -> Line2D:
    frames, shown = (
        trace.first_frame + np.arange(trace.values.size),
        np.where(trace.exact, np.nan, trace.values),
    )
    (line,) = axes.plot(
        frames,
        shown,
        linewidth=1.2,
        marker="." if frames.size <= 300 or trace.exact.any() else "",
        markersize=3,
    )
    colour = line.get_color()
    axes.plot(
        trace.worst_frame,
        shown[trace.worst_frame - trace.first_frame],
        "o",
        color=colour,
        fillstyle="none",
        markersize=9,
    )
    if trace.exact.any():
        top = np.ones(trace.exact.sum())
        axes.plot(
            frames[trace.exact],
            top,
            "^",
            color=colour,
            markersize=4,
            transform=axes.get_xaxis_transform(),
            clip_on=False,
        )
        axes.set_title("\N{BLACK UP-POINTING TRIANGLE} identical frames", loc="right", fontsize=9)
    return line


def frame_plot(panels: Mapping[str, Sequence[Trace]]) -> bytes:
    """Make a PNG file with a panel for each title. A ring marks each clip's worst frame."""
    figure = Figure((10, 0.9 + 2.2 * len(panels)), layout="constrained")
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (title, traces) in zip(column, panels.items(), strict=True):
        lines = [_draw(axes, trace) for trace in traces]
        axes.set_title(title, loc="left", fontsize=11)
        axes.ticklabel_format(useOffset=False)
        axes.grid(color="#e5e7eb")
        axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("frame")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend = figure.legend(
        lines, [f" {trace.name}" for trace in traces], loc="outside lower center", ncols=3, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)  # A file's name is text, even with a $ in it.
    return figure_bytes(figure)
