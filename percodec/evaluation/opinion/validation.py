"""Set metrics against people's scores, over a whole table and for each distortion."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from percodec.errors import Error, notify
from percodec.evaluation.measuring import Runner
from percodec.evaluation.opinion import agreement
from percodec.evaluation.opinion.gathering import Candidates, gather_values
from percodec.evaluation.opinion.regression import fewest_points
from percodec.evaluation.opinion.strategies import NONE, SALIENCY, STRATEGIES, Points, predict_held_out
from percodec.evaluation.tables.score_table import WHOLE, Layout, ScoreTable, read_table
from percodec.media.files import AnyFile, AnyPath
from percodec.quality.model_file import read_models
from percodec.quality.registry import TRAINED, AnyMetrics, find_all

_CLEAR_TREND = 0.3  # A weaker rank correlation can take either sign by chance.


@dataclass(frozen=True, eq=False)
class Trial:
    """One metric with one strategy, on one subset of a table."""

    metric: str
    strategy: str
    subset: str
    table: ScoreTable
    values: np.ndarray
    predicted: np.ndarray
    held_out: bool

    @property
    def ranked(self) -> np.ndarray:
        """What is ranked. A strategy reorders images through its predictions, so then those are."""
        return self.predicted if self.held_out else self.values

    @cached_property
    def trend(self) -> float:
        """The rank correlation of the values with the scores, with its sign."""
        return agreement.spearman(self.values, self.table.scores)

    @property
    def direction(self) -> str | None:
        """What the values do as the scores rise."""
        return "rises" if self.trend > 0 else "falls" if self.trend < 0 else None

    @cached_property
    def rising(self) -> np.ndarray:
        """`ranked`, turned to run with the scores. Predictions that run against them are just wrong."""
        return -self.ranked if self.trend < 0 and not self.held_out else self.ranked

    @cached_property
    def errors(self) -> np.ndarray:
        """The residuals after regression."""
        return self.predicted - self.table.scores

    @cached_property
    def pseudo_values(self) -> np.ndarray:
        """What the t-test compares."""
        return agreement.jackknife(self.rising, self.table.scores, self.table.scenes)

    @cached_property
    def figures(self) -> dict[str, float]:
        """SROCC, KROCC, PLCC, RMSE, MAE and the outlier ratio."""
        scores = self.table.scores
        fitted = agreement.accuracy(self.predicted, scores, self.table.stds)
        return agreement.ranking(self.rising, scores) | fitted


def _subsets(table: ScoreTable) -> Iterator[tuple[str, ScoreTable, np.ndarray]]:
    yield WHOLE, table, np.ones(len(table.rows), bool)
    distortions = table.distortions
    for name in sorted(set(distortions) - {""}):
        yield name, table.only(name), distortions == name


def _check(table: ScoreTable, names: Sequence[str], strategies: Sequence[str]) -> None:
    if not names:
        raise Error("Name a metric or a column to validate.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise Error(f"{twice[0]} is named twice. A column cannot share the name of a chosen metric.")
    if unknown := [name for name in strategies if name not in STRATEGIES]:
        raise Error(f"There is no strategy named {unknown[0]!r}. Choose from {', '.join(STRATEGIES)}.")
    if len(table.rows) < 3 or np.ptp(table.scores) == 0:
        raise Error(f"{table.path}: Agreement needs at least 3 images, with scores that differ.")
    if strategies and table.scenes.max() < 2:
        raise Error(f"{table.path}: A strategy is judged on unseen scenes, so it needs at least 3.")


def _warn_of_opposite_subsets(trials: Sequence[Trial]) -> None:
    ways: dict[str, dict[str | None, list[str]]] = {}
    for trial in trials:
        if trial.strategy == NONE and abs(trial.trend) >= _CLEAR_TREND and len(trial.values) > 2:
            ways.setdefault(trial.metric, {}).setdefault(trial.direction, []).append(trial.subset)
    for name, subsets in ways.items():
        if len(subsets) > 1:
            notify(
                f"{name} rises with the scores on {', '.join(subsets['rises'])}, but falls on "
                f"{', '.join(subsets['falls'])}. The correlations have no sign, so they hide that."
            )


def run_trials(
    table: ScoreTable, candidates: Candidates, regression: str, strategies: Sequence[str], runner: Runner
) -> list[Trial]:
    """Fit each metric and column to the scores, on the whole table and on each distortion."""
    fewest_points(regression)  # An unknown form is refused before any image is measured.
    _check(table, candidates.names, strategies)
    found = gather_values(table, candidates, strategies, runner)

    def trial(name: str, strategy: str, subset: str, part: ScoreTable, mask: np.ndarray) -> Trial:
        values = found.get((name, strategy), found[name, NONE])[mask]
        if strategies:
            points = Points(values, part.scores, found.get(("", strategy), found[name, NONE])[mask])
            predicted = predict_held_out(strategy, regression, points, part.scenes)
        else:
            predicted = agreement.fitted(regression, values, part.scores)
        return Trial(name, strategy, subset, part, values, predicted, bool(strategies))

    subsets = list(_subsets(table))
    trials = [
        trial(name, strategy, *subset)
        for name in candidates.names
        for strategy in (NONE, *strategies)
        if (name, SALIENCY if strategy == SALIENCY else NONE) in found
        for subset in subsets
    ]
    _warn_of_opposite_subsets(trials)
    return trials


def _tests(trial: Trial, rival: Trial) -> dict[str, float]:
    return {
        "f_test": agreement.f_test(trial.errors, rival.errors),
        "t_test": agreement.t_test(trial.pseudo_values, rival.pseudo_values),
    }


def summarise(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    """A row of figures for each trial. docs/validating.md gives the fields."""
    rows = []
    for trial in trials:
        peers = [other for other in trials if other.subset == trial.subset and other is not trial]
        row: dict[str, Any] = {"metric": trial.metric, "subset": trial.subset, "images": len(trial.values)}
        row |= {"direction": trial.direction, **trial.figures}
        row["versus"] = {
            other.metric: _tests(trial, other) for other in peers if other.strategy == trial.strategy
        }
        if trial.held_out:
            row |= {"strategy": trial.strategy, "gain": math.nan, "gain_f_test": math.nan}
        for plain in (other for other in peers if (other.metric, other.strategy) == (trial.metric, NONE)):
            row["gain"] = trial.figures["plcc"] - plain.figures["plcc"]
            row["gain_f_test"] = agreement.f_test(trial.errors, plain.errors)
        rows.append(row)
    return rows


def validate(
    table: AnyFile,
    metrics: AnyMetrics = (),
    *,
    columns: Sequence[str] = (),
    distortion: str | None = None,
    regression: str = "logistic5",
    strategies: Sequence[str] = (),
    models: Sequence[Any] = (),
    names: Mapping[str, str] | None = None,
    images: AnyPath | None = None,
) -> list[dict[str, Any]]:
    """Measure how well metrics agree with people's scores.

    Parameters
    ----------
    table : path or binary file
        A CSV or .xlsx file with the columns image and score, and optionally reference, distortion
        and std. The tables of KADID-10k, KonIQ-10k and TID2013 are read as they are.
    metrics : str, callable or sequence of those
        Names that ``percodec metrics`` lists, or your own metrics.
    columns : sequence of str
        Columns of the table that hold values computed elsewhere.
    distortion : str, optional
        Use only the rows of this distortion.
    regression : {"logistic5", "logistic3", "cubic", "monotonic"}
        The monotonic curve from values to scores, before PLCC, RMSE, MAE and the outlier ratio.
    strategies : sequence of {"saliency", "frequency", "complexity"}
        Also try these. Every figure then comes from predictions for scenes that were left out.
    models : sequence of bytes, paths or binary files
        Models from `train`. Each adds its metric.
    names : mapping, optional
        The column that plays each part, such as ``{"score": "MOS_zscore"}``.
    images : path, optional
        The folder at which the table's paths start.

    Returns
    -------
    list of dict
        The rows of ``percodec validate --json``. A figure that cannot be had is NaN.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 1.4.
    .. [2] Corchs, "Image Quality Assessment for Digital Documents", section 2.5 and chapter 6.
    """
    extra, tried = ([each] if isinstance(each, str) else each for each in (columns, strategies))
    fitted = read_models(models, TRAINED)
    candidates = Candidates(find_all([*find_all(metrics), *find_all(fitted)]), fitted, extra)
    rated = read_table(table, Layout(names or {}, images)).only(distortion)
    return summarise(run_trials(rated, candidates, regression, tried, Runner()))
