"""Plots of codecs: a line or a point for each, against a logarithmic axis."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from percodec.figures.saving import svg_url

_INK = "#374151"


class Line(NamedTuple):
    """One codec's points, and the keywords by which Matplotlib draws them."""

    across: np.ndarray
    up: np.ndarray
    style: Mapping[str, Any]


class Plot(NamedTuple):
    """Lines by name, the titles of the axes, and the base of the logarithm."""

    lines: Mapping[str, Line]
    across: str
    up: str
    base: int
    margin: float = 0.05


def draw_plot(axes: Axes, plot: Plot) -> None:
    """Draw on axes that the caller has laid out."""
    for name, line in plot.lines.items():
        axes.plot(line.across, line.up, label=name, **line.style)
    axes.margins(plot.margin)
    if plot.lines:
        axes.set_xscale("log", base=plot.base)
        low, high = axes.get_xlim()
        is_narrow = plot.base == 10 and high < 100 * low
        axes.xaxis.set_major_locator(LogLocator(plot.base, (1, 2, 5) if is_narrow else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(plot.across, color=_INK)
    axes.set_ylabel(plot.up, color=_INK)
    axes.grid(color="#e5e7eb", linewidth=0.8)
    axes.tick_params(which="both", length=0, colors=_INK, labelsize=9)
    axes.spines[:].set_visible(False)


def plot_url(plot: Plot) -> str:
    """A plot by itself, as a data URL."""
    figure = Figure((4.4, 3.3))
    # Fixed margins line the plots up, and a layout engine would draw each twice.
    draw_plot(figure.add_axes((0.17, 0.14, 0.81, 0.84)), plot)
    return svg_url(figure)
