"""Mittal's two stages: the probability of each distortion, times the score that it would imply."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax

from percodec.media.files import AnyPath
from percodec.quality.model_file import Model, as_model, damaged
from percodec.quality.no_reference.grey import scenes


@dataclass(frozen=True)
class Diagnosis:
    """An image's score, and its most likely distortion. A model that knows only one names none."""

    score: float
    distortion: str | None
    distance: float = 0  # From the nearest of the model's centres.


def gaussian_kernel(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """exp(-squared distance) from each point to each centre."""
    exponents = 2 * points @ centres.T  # In training this is the largest array, so the rest is in place.
    exponents -= (points**2).sum(axis=1)[:, None]
    exponents -= (centres**2).sum(axis=1)
    return np.exp(np.minimum(exponents, 0, out=exponents), out=exponents)


def machine_outputs(model: Model, features: np.ndarray, count: int) -> np.ndarray:
    """Evaluate `count` support vector machines that share their centres, on rows of features."""
    size = features.shape[1]
    offset, gain, centres, weights, bias = model.take(
        offset=(size,), gain=(size,), centres=("n", size), weights=("n", count), bias=(count,)
    )
    return gaussian_kernel((features - offset) * gain, centres) @ weights + bias


def predict(model: Model, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The score of each row of features, and its probability of each of the model's distortions."""
    if not model.labels:
        raise damaged("it names no distortion")
    logits, scores = np.hsplit(machine_outputs(model, features, 2 * len(model.labels)), 2)
    probabilities = softmax(logits, axis=1)
    return (probabilities * scores).sum(axis=1), probabilities


def diagnose(
    name: str,
    features: Callable[[np.ndarray], np.ndarray],
    image: Any,
    model: Model | AnyPath | None,
    data_range: float | None,
) -> Diagnosis:
    """Run the metric `name`, whose `features` come from a grey plane. The worse backdrop counts."""
    chosen = as_model(name, model)
    points = np.array([features(plane) for plane in scenes(name, image, data_range)])
    scores, odds = predict(chosen, points)
    worst = scores.argmin() if chosen.better == "higher" else scores.argmax()
    distortion = chosen.labels[odds[worst].argmax()] if chosen.labels[1:] else None
    offset, gain, centres = (chosen.arrays[part] for part in ("offset", "gain", "centres"))
    distances = np.linalg.norm(centres - (points[worst] - offset) * gain, axis=1)
    return Diagnosis(float(scores[worst]), distortion, float(distances.min(initial=np.inf)))
