"""The kinds of model that give a score. A kind is one entry in `LEARNERS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from percodec.evaluation.measuring import Measurement
from percodec.evaluation.training import dnt
from percodec.evaluation.training.examples import Examples
from percodec.evaluation.training.machines import Machines, scikit_learn
from percodec.quality.model_file import Model
from percodec.quality.no_reference import biqi, bliinds2, brisque, niqe, two_stage
from percodec.quality.no_reference.grey import scenes
from percodec.quality.registry import find

# One setting serves all three metrics. It was the best of six on reconstructed LIVE.
_GAMMA, _REGRESSION_PENALTY, _CLASS_PENALTY = 0.15, 50, 500
_AUGMENTED_UP_TO = 2000  # Images. A larger table has variety enough, and two views would be slow to fit.


@dataclass(frozen=True)
class Learner:
    """How one kind of model is fitted and used.

    `features` runs in a worker on an image and its reference, so it must be picklable. `predict`
    and `name_distortions` take a model and a list of what `features` returned. `prepare` raises an
    error before any image is read, if fitting would fail.
    """

    features: Measurement
    fit: Callable[[Examples], Model]
    predict: Callable[[Model, Sequence[Any]], np.ndarray]
    needs_reference: bool = False
    name_distortions: Callable[[Model, Sequence[Any]], list[str]] | None = None
    prepare: Callable[[], Any] = lambda: None


def _views(image: np.ndarray, reference: Any, name: str, features: Callable[..., Any]) -> np.ndarray:
    """The features of an image, and then those of its middle: other content with much the same score."""
    plane = scenes(name, image)[-1]
    down, across = (side // 4 for side in plane.shape)
    middle = np.ascontiguousarray(plane[down:-down, across:-across])
    usable = min(middle.shape) >= find(name).min_size and np.ptp(middle) > 0
    return np.array([features(view) for view in ((plane, middle) if usable else (plane,))])


def _fit_two_stages(name: str, examples: Examples) -> Model:
    small = len(examples.features) <= _AUGMENTED_UP_TO
    views = [rows if small else rows[:1] for rows in examples.features]
    counts = list(map(len, views))
    labels, classes = np.unique(examples.distortions.repeat(counts), return_inverse=True)
    scores, machines = examples.scores.repeat(counts), Machines(np.vstack(views), _GAMMA)
    logits = machines.classifier(classes, len(labels), _CLASS_PENALTY)
    scorers = [machines.regressor(classes == n, scores, _REGRESSION_PENALTY) for n in range(len(labels))]
    return Model(name, machines.arrays(np.column_stack([logits, *scorers])), tuple(labels), examples.scale)


def _predict_whole(model: Model, views: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    return two_stage.predict(model, np.array([rows[0] for rows in views]))


def _name_distortions(model: Model, views: Sequence[Any]) -> list[str]:
    return [model.labels[n] for n in _predict_whole(model, views)[1].argmax(axis=1)]


def _two_stages(name: str, features: Callable[[np.ndarray], np.ndarray]) -> Learner:
    return Learner(
        partial(_views, name=name, features=features),
        partial(_fit_two_stages, name),
        lambda model, views: _predict_whole(model, views)[0],
        name_distortions=_name_distortions,
        prepare=partial(scikit_learn, "svm"),
    )


def flawless_patches(image: np.ndarray, reference: Any) -> np.ndarray:
    """What NIQE learns from one original."""
    return niqe.sharp_patches(scenes("niqe", image)[-1])


def _niqe_features(image: np.ndarray, reference: Any) -> tuple[np.ndarray, np.ndarray]:
    return niqe.textured_patches(scenes("niqe", image)[-1]), flawless_patches(reference, None)


def _fit_niqe(examples: Examples) -> Model:
    """NIQE learns from each scene's original, once. The scores only test it."""
    return niqe.fit([examples.features[n][1] for n in np.unique(examples.scenes, return_index=True)[1]])


def _predict_niqe(model: Model, features: Sequence[Any]) -> np.ndarray:
    return np.array([niqe.distance(model, patches) for patches, _ in features])


LEARNERS = {
    "brisque": _two_stages("brisque", brisque.features),
    "biqi": _two_stages("biqi", biqi.features),
    "bliinds2": _two_stages("bliinds2", bliinds2.features),
    "niqe": Learner(_niqe_features, _fit_niqe, _predict_niqe, needs_reference=True),
    "dnt": Learner(dnt.differences, dnt.fit, dnt.predict, needs_reference=True),
}
