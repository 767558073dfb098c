"""Scatter plots of people's scores against metrics."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from percodec.evaluation.opinion.regression import fit_curve
from percodec.evaluation.opinion.validation import Trial
from percodec.evaluation.score_table import WHOLE
from percodec.media.heat_map import figure_bytes

_ACROSS = 4
_MARKERS = "os^vD"


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a user's text as a formula."""
    return text.replace("$", r"\$")


def _draw(axes: Axes, trial: Trial, regression: str) -> None:
    x, scores, distortions = trial.ranked, trial.table.scores, trial.table.distortions
    for index, name in enumerate(sorted(set(distortions))):
        chosen = distortions == name
        axes.plot(x[chosen], scores[chosen], _MARKERS[index % len(_MARKERS)], ms=3.5, mew=0, alpha=0.7)
    if np.isfinite(trial.predicted).all():
        line = np.linspace(x.min(), x.max(), 200)
        axes.plot(
            line, line if trial.held_out else fit_curve(regression, x, scores)(line), "k", linewidth=1.2
        )
    label = f"Predicted from {trial.metric}, strategy {trial.strategy}" if trial.held_out else trial.metric
    axes.set(xlabel=_literal(label), ylabel="People's score")
    axes.set_title("SROCC {srocc:.3f}    PLCC {plcc:.3f}".format(**trial.figures), fontsize="medium")
    axes.spines[["top", "right"]].set_visible(False)


def scatter_plots(trials: Sequence[Trial], regression: str) -> bytes:
    """A PNG file with a panel for each metric and strategy, and a colour for each distortion."""
    shown = [trial for trial in trials if trial.subset == WHOLE]
    rows = -(-len(shown) // _ACROSS)
    across = -(-len(shown) // rows)
    figure = Figure((4.2 * across + 1, 3.6 * rows), layout="constrained")
    for index, trial in enumerate(shown):
        _draw(figure.add_subplot(rows, across, index + 1), trial, regression)
    if len(names := sorted(set(shown[0].table.distortions))) > 1:
        labels = [_literal(name[:30]) or "unnamed" for name in names]
        points = figure.axes[0].lines[: len(names)]
        figure.legend(points, labels, loc="outside right upper", frameon=False, markerscale=2)
    return figure_bytes(figure)
