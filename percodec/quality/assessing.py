"""Judge an image that has no original at hand: its scores, and a verdict in words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from percodec.errors import Error, WrongCall, notify
from percodec.media.image.picture import Picture
from percodec.media.image.reading import as_picture
from percodec.media.video.clips import open_clip
from percodec.quality.model_file import Model, read_models
from percodec.quality.no_reference import brisque
from percodec.quality.no_reference.classes import CLASSES
from percodec.quality.no_reference.two_stage import diagnose
from percodec.quality.no_reference.verdict import verdict
from percodec.quality.reduced_reference.signature_file import Signature, as_signature
from percodec.quality.registry import (
    ASSESSING,
    FULL,
    METRICS,
    REDUCED,
    TRAINED,
    AnyMetrics,
    Metric,
    find_all,
    load,
    score,
)

SIGNED_CLIPS = "smoothness"


@dataclass(frozen=True)
class Assessment:
    """Each metric's score. With a verdict come its grade, its likely distortion and any doubt."""

    scores: dict[str, float]
    grade: str | None = None
    distortion: str | None = None
    verdict: str | None = None
    doubt: str | None = None


def check_for_clips(names: Iterable[str]) -> None:
    """Refuse metrics that a clip's signature does not serve."""
    if others := [name for name in names if name != SIGNED_CLIPS]:
        raise WrongCall(f"A clip's signature serves {SIGNED_CLIPS}, but not {others[0]}.")


@dataclass(frozen=True)
class Assessor:
    """What to measure in each of many images."""

    metrics: Sequence[Metric]
    models: Mapping[str, Model]
    chosen: bool  # If the user chose no metrics, those that cannot be measured are left out.

    @classmethod
    def of(cls, names: AnyMetrics | None, models: Iterable[Any], signed: bool) -> "Assessor":
        """Check the arguments of `assess`. Each model adds its metric."""
        usual = ("dnt",) if signed else (*ASSESSING, "dnt")
        fitted = read_models(models, [*TRAINED, *CLASSES])
        if set(CLASSES) <= set(fitted):
            raise WrongCall("There is one verdict, so give one model of classes.")
        asked = find_all(usual if names is None else names)
        metrics = find_all([*asked, *(METRICS[kind] for kind in fitted if kind in METRICS)])
        if comparing := [metric.name for metric in metrics if metric.kind == FULL]:
            raise WrongCall(f"{comparing[0]} needs the original. Use percodec compare.")
        return cls(metrics, fitted, names is not None)

    def better(self, metric: Metric) -> str:
        """A metric's direction, which a user's model may reverse."""
        return self.models[metric.name].better if metric.name in self.models else metric.better

    def _score(self, metric: Metric, pixels: np.ndarray, sent: Signature | bytes | None) -> float | None:
        name, model = metric.name, self.models.get(metric.name)
        if metric.kind == REDUCED and sent:
            return score(name, pixels, signature=sent, model=model)
        if metric.kind == REDUCED:
            if self.chosen or model:
                raise Error(f"{name} needs a signature. Give --signature, or use percodec compare.")
            return None
        if not self.chosen and min(pixels.shape[:2]) < metric.min_size:
            notify(f"{name} is left out, because it needs at least {metric.min_size} pixels on each side.")
            return None
        return score(metric, pixels, model=model)

    def assess(self, picture: Picture, signature: Signature | None) -> Assessment:
        """Judge one image. Without a `signature`, one that its file held serves."""
        pixels, sent, model = picture.pixels, signature or picture.signature, self.models.get("brisque")
        classes = next((model for kind, model in self.models.items() if kind in CLASSES), None)
        is_graded = METRICS["brisque"] in self.metrics or classes
        found = diagnose("brisque", brisque.features, pixels, model, None) if is_graded else None
        values = {
            metric.name: found.score
            if found and metric.name == "brisque"
            else self._score(metric, pixels, sent)
            for metric in self.metrics
        }
        scores = {name: value for name, value in values.items() if value is not None}
        if found is None:
            return Assessment(scores)
        shipped = {name: value for name, value in scores.items() if name not in self.models}
        judged = verdict(pixels, found, model, classes, shipped)
        return Assessment(scores, judged.grade, judged.distortion, str(judged), judged.doubt)


def assess(
    image: Any,
    metrics: AnyMetrics | None = None,
    *,
    signature: Any = None,
    models: Sequence[Any] = (),
) -> Assessment:
    """Judge an image without its original: how good it is, and what is wrong with it.

    Parameters
    ----------
    image : array_like, PIL.Image.Image, path or binary file
        With the signature of a clip, it is a clip, as `compare_clips` takes one.
    metrics : str or sequence of str, optional
        Names that ``percodec metrics`` lists. By default brisque, niqe and piqe, or dnt if a
        signature is given. A .perc file that holds a signature gets all four.
    signature : bytes, path or binary file, optional
        What `sign` or `sign_clip` made of the original.
    models : sequence of bytes, paths or binary files
        Models from `percodec.evaluation.train`, each in place of the shipped one of its kind.

    Returns
    -------
    Assessment
        `scores` holds each metric's value. `grade`, `distortion`, `doubt` and `verdict` come
        with brisque.

    References
    ----------
    .. [1] Mittal, "Natural Scene Statistics-based Blind Image Quality Assessment in the Spatial
       Domain", chapter 3.
    """
    sent = None if signature is None else as_signature(signature)
    if sent and sent.frames:
        check_for_clips(metric.name for metric in find_all(metrics or (), clips=True))
        return Assessment({SIGNED_CLIPS: load("video.signature:receive_clip")(open_clip(image), sent).value})
    return Assessor.of(metrics, models, sent is not None).assess(as_picture(image, floats=True), sent)
