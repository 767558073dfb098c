"""Set metrics against people's scores, over a whole table and for each distortion."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from percodec.errors import Error, notify
from percodec.evaluation.measuring import Runner
from percodec.evaluation.opinion import agreement, content
from percodec.evaluation.opinion.regression import fewest_points
from percodec.evaluation.opinion.strategies import (
    COMPLEXITY,
    FREQUENCY,
    NONE,
    SALIENCY,
    STRATEGIES,
    Points,
    predict_held_out,
)
from percodec.evaluation.tables.score_table import WHOLE, ScoreTable, read_table
from percodec.media.colour import luma
from percodec.media.files import AnyFile
from percodec.quality.inputs import white_level
from percodec.quality.model_file import Model
from percodec.quality.registry import BLIND, find, score

_CONTENT = {FREQUENCY: content.frequency, COMPLEXITY: content.complexity}
_FITTED_TO_LIVE = ("brisque", "biqi", "bliinds2", "dnt")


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
    def rising(self) -> np.ndarray:
        """`ranked`, turned to run with the scores. Predictions that run against them are just wrong."""
        falls = not self.held_out and agreement.spearman(self.values, self.table.scores) < 0
        return -self.ranked if falls else self.ranked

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


def _measure(
    image: np.ndarray,
    reference: np.ndarray | None,
    models: Mapping[str, Model | None],
    strategies: Sequence[str],
) -> dict[tuple[str, str], float]:
    """Each metric's value by (metric, strategy), and each measure of content by ("", strategy)."""
    found = {(name, NONE): score(name, image, reference, model=model) for name, model in models.items()}
    if strategies:
        plane = luma(image, white_level(image, None))
        found |= {("", name): _CONTENT[name](plane) for name in strategies if name in _CONTENT}
        if SALIENCY in strategies:
            keep = content.salient(plane)
            pair = content.dimmed(image, keep), None if reference is None else content.dimmed(reference, keep)
            found |= {(name, SALIENCY): score(name, *pair, model=model) for name, model in models.items()}
    return found


def _collect(
    table: ScoreTable, models: Mapping[str, Model | None], strategies: Sequence[str], runner: Runner
) -> dict[tuple[str, str], np.ndarray]:
    if not models and not set(strategies) & set(_CONTENT):
        return {}
    comparing = next((name for name in models if find(name).kind != BLIND), None)
    rows = runner.measure(table, partial(_measure, models=models, strategies=strategies), comparing)
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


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


def run_trials(
    table: ScoreTable,
    models: Mapping[str, Model | None],
    columns: Sequence[str],
    regression: str,
    strategies: Sequence[str],
    runner: Runner,
) -> list[Trial]:
    """Measure the metrics that are the keys of `models`, and fit them and the columns to the scores."""
    names = [*models, *columns]
    fewest_points(regression)  # An unknown form is refused before any image is measured.
    _check(table, names, strategies)
    found = {(name, NONE): table.column(name) for name in columns}
    if fitted := [name for name in _FITTED_TO_LIVE if name in models and models[name] is None]:
        notify(f"Fitted to reconstructed LIVE: {', '.join(fitted)}. Figures on its scenes are not accuracy.")
    if columns and SALIENCY in strategies:
        notify("Saliency changes the image before it is scored, so it cannot be applied to a column.")
    found |= _collect(table, models, strategies, runner)

    def trial(name: str, strategy: str, subset: str, part: ScoreTable, mask: np.ndarray) -> Trial:
        values = found.get((name, strategy), found[name, NONE])[mask]
        if strategies:
            points = Points(values, part.scores, found.get(("", strategy), found[name, NONE])[mask])
            predicted = predict_held_out(strategy, regression, points, part.scenes)
        else:
            predicted = agreement.fitted(regression, values, part.scores)
        return Trial(name, strategy, subset, part, values, predicted, bool(strategies))

    subsets = list(_subsets(table))
    return [
        trial(name, strategy, *subset)
        for name in names
        for strategy in (NONE, *strategies)
        if name in models or strategy != SALIENCY
        for subset in subsets
    ]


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
        row |= trial.figures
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
    metrics: Sequence[str] = (),
    *,
    columns: Sequence[str] = (),
    distortion: str | None = None,
    regression: str = "logistic5",
    strategies: Sequence[str] = (),
) -> list[dict[str, Any]]:
    """Measure how well metrics agree with people's scores.

    Parameters
    ----------
    table : path or binary file
        A CSV file with the columns image and score, and optionally reference, distortion and std.
    metrics : sequence of str
        Names that ``percodec metrics`` lists.
    columns : sequence of str
        Columns of the table that hold values computed elsewhere.
    distortion : str, optional
        Use only the rows of this distortion.
    regression : {"logistic5", "logistic3", "cubic", "monotonic"}
        The curve from values to scores, before PLCC, RMSE, MAE and the outlier ratio.
    strategies : sequence of {"saliency", "frequency", "complexity"}
        Also try these. Every figure then comes from predictions for scenes that were left out.

    Returns
    -------
    list of dict
        The rows of ``percodec validate --json``. A figure that cannot be had is NaN.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 1.4.
    .. [2] Corchs, "Image Quality Assessment for Digital Documents", section 2.5 and chapter 6.
    """
    names, extra, tried = (
        [each] if isinstance(each, str) else each for each in (metrics, columns, strategies)
    )
    models = dict.fromkeys(find(name).name for name in names)
    return summarise(
        run_trials(read_table(table).only(distortion), models, extra, regression, tried, Runner())
    )
