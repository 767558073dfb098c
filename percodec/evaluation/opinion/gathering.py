"""The values that a validation sets against the scores: measured in the images, or read from columns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from percodec.errors import Error, notify
from percodec.evaluation.measuring import Runner
from percodec.evaluation.opinion import content
from percodec.evaluation.opinion.agreement import bounded
from percodec.evaluation.opinion.strategies import COMPLEXITY, FREQUENCY, NONE, SALIENCY
from percodec.evaluation.tables.score_table import ScoreTable
from percodec.evaluation.training.provenance import warn_of_overlap
from percodec.media.colour import luma
from percodec.quality.inputs import white_level
from percodec.quality.model_file import Model
from percodec.quality.registry import BLIND, Metric, score

_CONTENT = {FREQUENCY: content.frequency, COMPLEXITY: content.complexity}
_FITTED_TO_LIVE = ("brisque", "biqi", "bliinds2", "dnt")

Key = tuple[str, str]  # A metric and a strategy. A measure of content has "" for its metric.


@dataclass(frozen=True)
class Candidates:
    """What to validate. Metrics that are only `defaults` are left out if they cannot score every image."""

    metrics: Sequence[Metric]
    models: Mapping[str, Model]
    columns: Sequence[str]
    defaults: bool = False

    @property
    def names(self) -> list[str]:
        """Those of the metrics, then of the columns."""
        return [*(metric.name for metric in self.metrics), *self.columns]

    def score(self, metric: Metric, image: np.ndarray, reference: np.ndarray | None) -> float | str:
        """A metric's value, or why a default one has none."""
        try:
            value = score(metric, image, reference, model=self.models.get(metric.name))
        except Error as error:
            if self.defaults:
                return str(error)
            raise
        if math.isnan(value):
            raise Error(f"{metric.name} gave NaN.")
        return value


def _measure(
    image: np.ndarray, reference: np.ndarray | None, candidates: Candidates, strategies: Sequence[str]
) -> dict[Key, float | str]:
    found = {(each.name, NONE): candidates.score(each, image, reference) for each in candidates.metrics}
    if strategies:
        plane = luma(image, white_level(image, None))
        found |= {("", name): _CONTENT[name](plane) for name in strategies if name in _CONTENT}
        if SALIENCY in strategies:
            keep = content.salient(plane)
            pair = content.dimmed(image, keep), None if reference is None else content.dimmed(reference, keep)
            found |= {(each.name, SALIENCY): candidates.score(each, *pair) for each in candidates.metrics}
    return found


def _measured(
    table: ScoreTable, candidates: Candidates, strategies: Sequence[str], runner: Runner
) -> dict[Key, np.ndarray]:
    if not candidates.metrics and not set(strategies) & set(_CONTENT):
        return {}
    comparing = next((metric.name for metric in candidates.metrics if metric.kind != BLIND), None)
    rows = runner.measure(table, partial(_measure, candidates=candidates, strategies=strategies), comparing)
    refusals: dict[str, str] = {}
    for row, values in zip(table.rows, rows, strict=True):
        for (name, _), value in values.items():
            if isinstance(value, str):
                refusals.setdefault(name, f"{row}: {value}")
    if refusals and len(refusals) == len(candidates.names):
        raise Error(f"{table.path}: No default metric can score every image. {next(iter(refusals.values()))}")
    for name, cause in refusals.items():
        notify(f"{name} is left out, because it cannot score every image. {cause}")
    return {key: np.array([row[key] for row in rows]) for key in rows[0] if key[0] not in refusals}


def gather_values(
    table: ScoreTable, candidates: Candidates, strategies: Sequence[str], runner: Runner
) -> dict[Key, np.ndarray]:
    """Each row's finite value, for each metric or column and each strategy that changes it."""
    found = {(name, NONE): table.column(name) for name in candidates.columns}
    shipped = [each.name for each in candidates.metrics if each.name not in candidates.models]
    if fitted := [name for name in _FITTED_TO_LIVE if name in shipped]:
        notify(f"Fitted to reconstructed LIVE: {', '.join(fitted)}. Figures on its scenes are not accuracy.")
    if candidates.columns and SALIENCY in strategies:
        notify("Saliency changes the image before it is scored, so it cannot be applied to a column.")
    found |= _measured(table, candidates, strategies, runner)
    warn_of_overlap(table, list(candidates.models.values()))
    for (name, strategy), values in found.items():
        if strategy == NONE and (count := np.isinf(values).sum()):
            notify(f"{name} is infinite in {count} of {len(values)} rows. Those count as its extreme value.")
    return {key: bounded(values) for key, values in found.items()}
