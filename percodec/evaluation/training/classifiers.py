"""Fit quality classes, by CART or by SVM, and test them on each scene in turn (Corchs, chapter 5)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.evaluation.opinion.agreement import folds
from percodec.evaluation.training.examples import Examples
from percodec.evaluation.training.machines import Machines, scikit_learn
from percodec.quality.model_file import Model
from percodec.quality.no_reference import classes
from percodec.runtime.progress import Progress

CLASSIFIERS = ("svm", "tree")
# Corchs also uses the metrics that were fitted to people's scores. Ours have seen every scene of
# reconstructed LIVE, so with them no scene of it could be left out.
METRICS = ("gbim", "vlachos", "wbe", "wsb", "pan", "muijs", "chen-bloom", "niqe", "piqe", "immerkaer")
_GAMMA, _PENALTY = 0.2, 15
_SPARE_LEAVES, _SMALLEST_LEAF = 2, 3

Costs = Mapping[tuple[str, str], float]  # By the true class and the predicted one.


def cost_matrix(kind: str, costs: Costs) -> np.ndarray:
    """The cost of each error, 1 unless given. Rows are the true classes."""
    names = classes.CLASSES[kind]
    matrix = 1 - np.eye(len(names))
    for (true, predicted), cost in costs.items():
        if true == predicted or not {true, predicted} <= set(names):
            raise Error(
                f"A cost needs two different classes out of {', '.join(names)}, not {true}:{predicted}."
            )
        if not (math.isfinite(cost) and 0 < cost <= 1e6):
            raise Error(
                f"The cost of {true}:{predicted} is {cost:g}, but must be above 0 and up to a million."
            )
        matrix[names.index(true), names.index(predicted)] = cost
    return matrix


def _tree(values: np.ndarray, truth: np.ndarray, costs: np.ndarray) -> dict[str, np.ndarray]:
    """Splits weigh a class by the cost of missing it. A node keeps the plain shares of its images."""
    grower = scikit_learn("tree").DecisionTreeClassifier(
        max_leaf_nodes=len(costs) + _SPARE_LEAVES, min_samples_leaf=_SMALLEST_LEAF, random_state=0
    )
    tree = grower.fit(values, truth, sample_weight=costs.sum(axis=1)[truth]).tree_
    counts = grower.decision_path(values).T @ np.eye(len(costs))[truth]
    nodes = np.column_stack([tree.feature, tree.threshold, tree.children_left, tree.children_right])
    nodes[tree.children_left < 0] = classes.LEAF
    return {"nodes": nodes, "shares": counts / counts.sum(axis=1, keepdims=True)}


def _svm(values: np.ndarray, truth: np.ndarray, costs: np.ndarray) -> dict[str, np.ndarray]:
    machines = Machines(classes.compressed(values), _GAMMA)
    return machines.arrays(machines.classifier(truth, len(costs), _PENALTY))


@dataclass(frozen=True, eq=False)
class ClassLearner:
    """Fits the classes of `kind` to the values of `metrics`."""

    kind: str
    metrics: tuple[str, ...]
    costs: np.ndarray

    def features(self, image: np.ndarray, reference: Any) -> np.ndarray:
        """The vector of an image."""
        return classes.metric_values(self.metrics, image)

    def truth(self, examples: Examples) -> np.ndarray:
        """The class of each example's score."""
        return classes.class_of(self.kind, examples.scores, examples.scale)

    def fit(self, classifier: str, examples: Examples) -> Model:
        """Fit one of `CLASSIFIERS`."""
        fit = _tree if classifier == "tree" else _svm
        arrays = fit(np.array(examples.features), self.truth(examples), self.costs)
        return Model(self.kind, {"costs": self.costs, **arrays}, self.metrics, examples.scale)

    def cross_validate(self, classifier: str, examples: Examples, progress: Progress) -> dict[str, Any]:
        """The error, the mean cost and the counts of confusions, with each scene left out in turn."""
        truth, masks, names = self.truth(examples), folds(examples.scenes), classes.CLASSES[self.kind]
        counts = np.zeros(self.costs.shape, int)
        with progress("Cross-validating", len(masks)) as advance:
            for mask in masks:
                found = classes.predict(
                    self.fit(classifier, examples[~mask]), np.array(examples[mask].features)
                )
                np.add.at(counts, (truth[mask], found), 1)
                advance()
        return {
            "error": float(1 - counts.trace() / counts.sum()),
            "cost": float((counts * self.costs).sum() / counts.sum()),
            "confusion": {
                true: dict(zip(names, row, strict=True))
                for true, row in zip(names, counts.tolist(), strict=True)
            },
        }


def describe_tree(model: Model, node: int = 0) -> Sequence[str]:
    """A tree as nested conditions. A branch whose leaves all agree is shown as one leaf."""
    metric, threshold, *children = model.arrays["nodes"][node]
    if metric == classes.LEAF:
        return [classes.CLASSES[model.kind][(model.arrays["shares"][node] @ model.arrays["costs"]).argmin()]]
    branches = [describe_tree(model, int(child)) for child in children]
    if branches[0] == branches[1]:
        return branches[0]
    lines = []
    for sign, branch in zip(("<=", ">"), branches, strict=True):
        condition = f"{model.labels[int(metric)]} {sign} {threshold:.4g}:"
        lines += (
            [condition, *(f"    {line}" for line in branch)] if branch[1:] else [f"{condition} {branch[0]}"]
        )
    return lines
