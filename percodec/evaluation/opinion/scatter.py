"""What the scatter plots of a validation show."""

from collections.abc import Sequence

import numpy as np

from percodec.evaluation.opinion.regression import fit_curve
from percodec.evaluation.opinion.validation import Trial
from percodec.evaluation.tables.score_table import WHOLE
from percodec.figures.scatter import Panel, scatter_plots


def _panel(trial: Trial, regression: str) -> Panel:
    values, scores, curve = trial.ranked, trial.table.scores, None
    if np.isfinite(trial.predicted).all():
        line = np.linspace(values.min(), values.max(), 200)
        curve = line, line if trial.held_out else fit_curve(regression, values, scores)(line)
    label = f"Predicted from {trial.metric}, strategy {trial.strategy}" if trial.held_out else trial.metric
    title = "SROCC {srocc:.3f}    PLCC {plcc:.3f}".format(**trial.figures)
    return Panel(title, label, values, scores, trial.table.distortions, curve)


def plot_trials(trials: Sequence[Trial], regression: str) -> bytes:
    """A PNG file with a panel for each metric and strategy, and a colour for each distortion."""
    return scatter_plots([_panel(trial, regression) for trial in trials if trial.subset == WHOLE])
