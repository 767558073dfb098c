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

# One setting serves all three metrics. It was the best of six on reconstructed LIVE.
_GAMMA, _REGRESSION_PENALTY, _CLASS_PENALTY = 0.15, 50, 500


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


def _plane_features(image: np.ndarray, reference: Any, name: str, features: Callable[..., Any]) -> Any:
    return features(scenes(name, image)[-1])


def _fit_two_stages(name: str, examples: Examples) -> Model:
    labels, classes = np.unique(examples.distortions, return_inverse=True)
    machines = Machines(np.array(examples.features), _GAMMA)
    logits = machines.classifier(classes, len(labels), _CLASS_PENALTY)
    scorers = [
        machines.regressor(classes == n, examples.scores, _REGRESSION_PENALTY) for n in range(len(labels))
    ]
    return Model(name, machines.arrays(np.column_stack([logits, *scorers])), tuple(labels), examples.scale)


def _name_distortions(model: Model, features: Sequence[Any]) -> list[str]:
    return [model.labels[n] for n in two_stage.predict(model, np.array(features))[1].argmax(axis=1)]


def _two_stages(name: str, features: Callable[[np.ndarray], np.ndarray]) -> Learner:
    return Learner(
        partial(_plane_features, name=name, features=features),
        partial(_fit_two_stages, name),
        lambda model, rows: two_stage.predict(model, np.array(rows))[0],
        name_distortions=_name_distortions,
        prepare=partial(scikit_learn, "svm"),
    )


flawless_patches = partial(_plane_features, name="niqe", features=niqe.sharp_patches)


def _niqe_features(image: np.ndarray, reference: Any) -> tuple[np.ndarray, np.ndarray]:
    return _plane_features(image, None, "niqe", niqe.textured_patches), flawless_patches(reference, None)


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
