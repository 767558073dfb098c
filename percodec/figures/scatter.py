"""Scatter plots of people's scores against metrics."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from percodec.figures.saving import figure_bytes

_ACROSS = 4
_MARKERS = "os^vD"


class Panel(NamedTuple):
    """A point for each image, in the colour of its group, and perhaps the curve that was fitted."""

    title: str
    label: str
    values: np.ndarray
    scores: np.ndarray
    groups: np.ndarray
    curve: tuple[np.ndarray, np.ndarray] | None


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a user's text as a formula."""
    return text.replace("$", r"\$")


def _draw(axes: Axes, panel: Panel) -> None:
    for index, name in enumerate(sorted(set(panel.groups))):
        chosen, marker = panel.groups == name, _MARKERS[index % len(_MARKERS)]
        axes.plot(panel.values[chosen], panel.scores[chosen], marker, ms=3.5, mew=0, alpha=0.7)
    if panel.curve:
        axes.plot(*panel.curve, "k", linewidth=1.2)
    axes.set(xlabel=_literal(panel.label), ylabel="People's score")
    axes.set_title(panel.title, fontsize="medium")
    axes.spines[["top", "right"]].set_visible(False)


def scatter_plots(panels: Sequence[Panel]) -> bytes:
    """A PNG file of panels that share their groups."""
    rows = -(-len(panels) // _ACROSS)
    across = -(-len(panels) // rows)
    figure = Figure((4.2 * across + 1, 3.6 * rows), layout="constrained")
    for index, panel in enumerate(panels):
        _draw(figure.add_subplot(rows, across, index + 1), panel)
    if len(names := sorted(set(panels[0].groups))) > 1:
        labels = [_literal(name[:30]) or "unnamed" for name in names]
        points = figure.axes[0].lines[: len(names)]
        figure.legend(points, labels, loc="outside right upper", frameon=False, markerscale=2)
    return figure_bytes(figure)
