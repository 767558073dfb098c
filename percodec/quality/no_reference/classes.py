"""Quality classes from a vector of no-reference metrics (Corchs, chapter 5)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import softmax

from percodec.quality.model_file import Model, damaged
from percodec.quality.no_reference.two_stage import machine_outputs
from percodec.quality.registry import BLIND, METRICS, score

# From worst to best, with the shares of the scale at which one class gives way to the next: table 5.3.
CLASSES = {"classes5": ("bad", "poor", "fair", "good", "excellent"), "classes3": ("low", "medium", "high")}
_BOUNDS = {"classes5": (0.2, 0.4, 0.6, 0.8), "classes3": (0.4, 0.6)}
LEAF = -1


def class_of(kind: str, scores: Any, scale: tuple[float, float]) -> np.ndarray:
    """The class of each score, on a scale from the worst score to the best."""
    return np.digitize((np.asarray(scores) - scale[0]) / (scale[1] - scale[0]), _BOUNDS[kind])


def metric_values(names: Sequence[str], image: Any) -> np.ndarray:
    """The vector that a classifier sees."""
    return np.array([score(name, image) for name in names])


def compressed(values: np.ndarray) -> np.ndarray:
    """Draw in the long tails that several metrics have, which would swamp an SVM's distances."""
    return np.arcsinh(values)


def _tree_shares(model: Model, values: np.ndarray, count: int) -> np.ndarray:
    nodes, shares = model.take(nodes=("n", 4), shares=("n", count))
    forks = np.flatnonzero(nodes[:, 0] != LEAF)
    metrics, children = nodes[forks, 0], nodes[forks, 2:]
    # Children come after their parent, so every walk ends.
    onward = (children >= forks[:, None] + 1) & (children < len(nodes))
    if not (onward.all() and np.isin(metrics, np.arange(values.shape[1])).all()):
        raise damaged("its tree has a branch that leads nowhere")

    def leaf(vector: np.ndarray) -> int:
        node = 0
        while nodes[node, 0] != LEAF:
            metric, threshold, left, right = nodes[node]
            node = int(left if vector[int(metric)] <= threshold else right)
        return node

    return shares[[leaf(vector) for vector in values]]


def predict(model: Model, values: np.ndarray) -> np.ndarray:
    """For each row of values, the class with the least expected cost."""
    count = len(CLASSES[model.kind])
    (costs,) = model.take(costs=(count, count))
    if "nodes" in model.arrays:
        return (_tree_shares(model, values, count) @ costs).argmin(axis=1)
    return (softmax(machine_outputs(model, compressed(values), count), axis=1) @ costs).argmin(axis=1)


def classify(model: Model, image: Any) -> str:
    """The name of an image's class."""
    blind = {name for name, metric in METRICS.items() if metric.kind == BLIND}
    if not model.labels or not blind.issuperset(model.labels) or len(set(model.labels)) < len(model.labels):
        raise damaged("its labels are not a set of no-reference metrics")
    return CLASSES[model.kind][predict(model, metric_values(model.labels, image)[None])[0]]
