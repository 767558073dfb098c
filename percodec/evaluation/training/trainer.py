"""Train any kind of model, and report how it does on scenes that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from percodec.errors import Error, notify
from percodec.evaluation.measuring import Runner
from percodec.evaluation.tables.score_table import ScoreTable
from percodec.evaluation.training import classifiers
from percodec.evaluation.training.examples import Scale, gather
from percodec.evaluation.training.learners import LEARNERS, flawless_patches
from percodec.evaluation.training.machines import scikit_learn
from percodec.evaluation.training.splits import cross_validate
from percodec.quality.model_file import Model
from percodec.quality.no_reference import niqe
from percodec.quality.no_reference.classes import CLASSES
from percodec.quality.registry import BLIND, find

KINDS = (*LEARNERS, *CLASSES)

Trained = tuple[Model, dict[str, Any]]  # A model, and the report that `train --json` prints.


@dataclass(frozen=True)
class Recipe:
    """What to train. `splits` is for models that score, and the fields after it are for classes."""

    kind: str
    scale: Scale | None = None
    splits: int = 100
    classifier: str = "svm"
    metrics: tuple[str, ...] = classifiers.METRICS
    costs: classifiers.Costs = field(default_factory=dict)


def _train_scorer(table: ScoreTable, recipe: Recipe, runner: Runner) -> Trained:
    learner = LEARNERS[recipe.kind]
    learner.prepare()
    references_for = recipe.kind if learner.needs_reference else None
    examples = gather(table, learner.features, references_for, recipe.scale, runner)
    report = cross_validate(learner, examples, recipe.splits, runner.progress)
    return learner.fit(examples), report | {"scale": examples.scale}


def _train_classes(table: ScoreTable, recipe: Recipe, runner: Runner) -> Trained:
    scikit_learn("svm")
    for metric in map(find, recipe.metrics):
        if metric.kind != BLIND:
            raise Error(f"Classes are made from no-reference metrics, but {metric.name} needs a reference.")
        if metric.trained and metric.name not in classifiers.METRICS:
            notify(f"{metric.name} was fitted to reconstructed LIVE. On its scenes, the error is too low.")
    costs = classifiers.cost_matrix(recipe.kind, recipe.costs)
    learner = classifiers.ClassLearner(recipe.kind, recipe.metrics, costs)
    examples = gather(table, learner.features, None, recipe.scale, runner)
    if len(set(learner.truth(examples))) < 2:
        raise Error(f"{table.path}: On the scale {examples.scale}, every image falls in the same class.")
    tested = {
        name: learner.cross_validate(name, examples, runner.progress) for name in classifiers.CLASSIFIERS
    }
    return learner.fit(recipe.classifier, examples), {
        **tested[recipe.classifier],
        "classifier": recipe.classifier,
        "errors": {name: figures["error"] for name, figures in tested.items()},
        "tree": "\n".join(classifiers.describe_tree(learner.fit("tree", examples))),
        "scale": examples.scale,
    }


def _labelled(model: Model, report: dict[str, Any], **about: Any) -> Trained:
    return replace(model, about=about), {"kind": model.kind, **about, **report}


def train_on_table(table: ScoreTable, recipe: Recipe, runner: Runner) -> Trained:
    """Cross-validate a model, then fit it to the whole table."""
    model, report = (_train_classes if recipe.kind in CLASSES else _train_scorer)(table, recipe, runner)
    return _labelled(model, report, images=len(table.rows), scenes=int(table.scenes.max()) + 1)


def train_on_originals(paths: Sequence[Path], runner: Runner) -> Trained:
    """Fit NIQE to flawless images. Without scores, there is nothing to cross-validate."""
    model = niqe.fit(runner.measure_files(paths, flawless_patches))
    return _labelled(model, {"srocc": None}, images=len(paths), scenes=len(paths))
