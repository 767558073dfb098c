"""Train any kind of model, and report how it does on scenes that it has not seen."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any

from percodec.errors import Error, WrongCall, notify
from percodec.evaluation.measuring import Runner
from percodec.evaluation.tables.score_table import Layout, ScoreTable, read_table
from percodec.evaluation.training import classifiers
from percodec.evaluation.training.examples import Scale, gather
from percodec.evaluation.training.learners import LEARNERS, flawless_patches
from percodec.evaluation.training.machines import scikit_learn
from percodec.evaluation.training.provenance import marks
from percodec.evaluation.training.splits import cross_validate
from percodec.media.files import AnyFile, AnyPath
from percodec.media.image.folders import list_folder
from percodec.quality.model_file import Model, model_bytes
from percodec.quality.no_reference import niqe
from percodec.quality.no_reference.classes import CLASSES
from percodec.quality.registry import BLIND, find, find_all
from percodec.runtime.batch import Batch

KINDS = (*LEARNERS, *CLASSES)

Fit = tuple[Model, dict[str, Any]]


@dataclass(frozen=True)
class Trained:
    """The contents of a model file, and the report that `train --json` prints."""

    model: bytes = field(repr=False)
    report: dict[str, Any]


@dataclass(frozen=True)
class Recipe:
    """What to train. `splits` is for models that score, and the fields after it are for classes."""

    kind: str
    scale: Scale | None = None
    splits: int = 100
    classifier: str = "svm"
    metrics: tuple[str, ...] = classifiers.METRICS
    costs: classifiers.Costs = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise WrongCall(f"There is no kind of model named {self.kind!r}. Choose from {', '.join(KINDS)}.")
        if self.classifier not in classifiers.CLASSIFIERS:
            raise WrongCall(
                f"classifier is {self.classifier!r}, but must be one of {classifiers.CLASSIFIERS}."
            )
        if not isinstance(self.splits, Integral) or self.splits < 1:
            raise WrongCall(f"splits is {self.splits!r}, but must be a whole number from 1.")


def _train_scorer(table: ScoreTable, recipe: Recipe, runner: Runner) -> Fit:
    learner = LEARNERS[recipe.kind]
    learner.prepare()
    references_for = recipe.kind if learner.needs_reference else None
    examples = gather(table, learner.features, references_for, recipe.scale, runner)
    report = cross_validate(learner, examples, recipe.splits, runner.batch.progress)
    return learner.fit(examples), report | {"scale": examples.scale}


def _train_classes(table: ScoreTable, recipe: Recipe, runner: Runner) -> Fit:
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
        name: learner.cross_validate(name, examples, runner.batch.progress)
        for name in classifiers.CLASSIFIERS
    }
    return learner.fit(recipe.classifier, examples), {
        **tested[recipe.classifier],
        "classifier": recipe.classifier,
        "errors": {name: figures["error"] for name, figures in tested.items()},
        "tree": "\n".join(classifiers.describe_tree(learner.fit("tree", examples))),
        "scale": examples.scale,
    }


def _labelled(model: Model, report: dict[str, Any], files: Sequence[Path], **about: Any) -> Trained:
    labelled = replace(model, about=about, seen=frozenset(marks(files).values()))
    return Trained(model_bytes(labelled), {"kind": model.kind, **about, **report})


def train_on_table(table: ScoreTable, recipe: Recipe, runner: Runner) -> Trained:
    """Cross-validate a model, then fit it to the whole table."""
    model, report = (_train_classes if recipe.kind in CLASSES else _train_scorer)(table, recipe, runner)
    return _labelled(
        model, report, table.files[1:], images=len(table.rows), scenes=int(table.scenes.max()) + 1
    )


def train_on_originals(paths: Sequence[Path], runner: Runner) -> Trained:
    """Fit NIQE to flawless images. Without scores, there is nothing to cross-validate."""
    model = niqe.fit(runner.measure_files(paths, flawless_patches))
    return _labelled(model, {"srocc": None}, paths, images=len(paths), scenes=len(paths))


def originals_in(folder: Path, kind: str) -> list[Path]:
    """The images of a folder that is given in place of a table."""
    if kind != "niqe":
        raise WrongCall(f"{folder} is a folder, but {kind} learns from a table of scores.")
    return list_folder(folder)


def train(
    table: AnyFile,
    model: str,
    *,
    distortion: str | None = None,
    scale: tuple[float, float] | None = None,
    splits: int = 100,
    classifier: str = "svm",
    metrics: Sequence[str] = classifiers.METRICS,
    costs: Mapping[tuple[str, str], float] | None = None,
    jobs: int = 1,
    names: Mapping[str, str] | None = None,
    images: AnyPath | None = None,
) -> Trained:
    """Fit a model to people's scores, and measure it on scenes that it has not seen.

    Parameters
    ----------
    table : path or binary file
        As for `validate`. For "niqe", it may be a folder of flawless photos.
    model : {"brisque", "biqi", "bliinds2", "dnt", "niqe", "classes5", "classes3"}
        The kind of model.
    distortion : str, optional
        Use only the rows of this distortion.
    scale : (float, float), optional
        The worst and the best score of the rating scale. By default, those in the table.
    splits : int
        Splits to cross-validate on. Classes are tested on each scene in turn instead.
    classifier, metrics, costs
        For classes: "svm" or "tree", the metrics that it sees, and the cost of each error that
        does not cost 1, such as ``{("bad", "good"): 5}``.
    jobs : int
        Processes that measure the images.
    names, images
        As for `validate`.

    Returns
    -------
    Trained
        `model` holds the bytes of a model file, which `score` and `assess` take as they are.
        `report` holds the fields of ``percodec train --json``.

    References
    ----------
    .. [1] Mittal, "Natural Scene Statistics-based Blind Image Quality Assessment in the Spatial
       Domain", chapter 4.
    """
    seen = tuple(metric.name for metric in find_all(metrics))
    recipe, runner = Recipe(model, scale, splits, classifier, seen, dict(costs or {})), Runner(Batch(jobs))
    if isinstance(table, str | os.PathLike) and Path(table).is_dir():
        return train_on_originals(originals_in(Path(table), model), runner)
    return train_on_table(read_table(table, Layout(names or {}, images)).only(distortion), recipe, runner)
