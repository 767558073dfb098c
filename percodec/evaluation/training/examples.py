"""What a model learns from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from percodec.errors import Error, notify
from percodec.evaluation.measuring import Measurement, Runner
from percodec.evaluation.opinion.agreement import spearman
from percodec.evaluation.tables.score_table import ScoreTable
from percodec.quality.model_file import is_scale
from percodec.quality.registry import score

Scale = tuple[float, float]  # The worst score and the best.

FEWEST_SCENES, FEWEST_IMAGES = 3, 10
MOST_IMAGES = 12_000  # The kernel between all pairs then takes about 1 GB.


@dataclass(frozen=True, eq=False)
class Examples:
    """For each image of a table: its features, score, distortion and scene."""

    features: Sequence[Any]
    scores: np.ndarray
    distortions: np.ndarray
    scenes: np.ndarray
    scale: Scale

    def __getitem__(self, mask: np.ndarray) -> "Examples":
        features = list(compress(self.features, mask))
        parts = {"scores": self.scores, "distortions": self.distortions, "scenes": self.scenes}
        return replace(self, features=features, **{name: part[mask] for name, part in parts.items()})


def _with_yardstick(image: np.ndarray, reference: Any, features: Measurement) -> tuple[Any, float, float]:
    """The features, and two rough measures of quality that tell which way the scores run."""
    found = features(image, reference)
    comparable = reference is not None and reference.shape[:2] == image.shape[:2]
    return found, score("psnr", image, reference) if comparable else np.nan, -score("piqe", image)


def _infer_scale(scores: np.ndarray, psnr: np.ndarray, blind: np.ndarray) -> Scale:
    trend = spearman(scores, psnr if np.isfinite(psnr).all() else blind)
    low, high = float(scores.min()), float(scores.max())
    if not abs(trend) > 0.4:
        notify("It is unclear whether higher scores are better. Say so with --scale WORST BEST.")
    return (low, high) if trend > 0 else (high, low)


def _check(table: ScoreTable, scale: Scale | None) -> None:
    count, scenes = len(table.rows), table.scenes.max() + 1
    if count < FEWEST_IMAGES or scenes < FEWEST_SCENES:
        raise Error(
            f"{table.path}: The table has {count} images of {scenes} scenes, but training and testing on "
            f"different scenes needs at least {FEWEST_IMAGES} images of {FEWEST_SCENES}."
        )
    if count > MOST_IMAGES:
        raise Error(
            f"{table.path}: The table has {count:,} images, over the limit of {MOST_IMAGES:,} for training."
        )
    if not is_scale((table.scores.min(), table.scores.max())):
        raise Error(f"{table.path}: Every image has the same score, so there is nothing to learn.")
    if scale is not None and not is_scale(scale):
        raise Error(f"The scale is {scale}, but must be two different numbers: the worst score and the best.")
    if not any(row.reference for row in table.rows):
        notify(
            "The table names no references, so each image counts as a scene of its own. If some images "
            "show the same scene, the cross-validated figures are too good."
        )


def gather(
    table: ScoreTable, features: Measurement, references_for: str | None, scale: Scale | None, runner: Runner
) -> Examples:
    """Measure a table. By default the `scale` joins the extreme scores, the way that the images show."""
    _check(table, scale)
    if scale is not None:
        found = runner.measure(table, features, references_for)
    else:
        at_hand = all(row.reference and row.reference.exists() for row in table.rows)
        rows = runner.measure(
            table, partial(_with_yardstick, features=features), references_for or "psnr" * at_hand
        )
        found = [row[0] for row in rows]
        scale = _infer_scale(table.scores, *np.array([row[1:] for row in rows]).T)
    return Examples(found, table.scores, table.distortions, table.scenes, scale)
