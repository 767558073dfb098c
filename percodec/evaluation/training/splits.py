"""Cross-validate a model over random splits that keep each scene on one side (Mittal, section 4.2)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from percodec.evaluation.opinion.agreement import accuracy, ranking
from percodec.evaluation.opinion.regression import fewest_points, fit_curve
from percodec.evaluation.training.examples import Examples
from percodec.evaluation.training.learners import Learner
from percodec.runtime.progress import Progress

TEST_SHARE = 0.2
_REGRESSION = "logistic5"


def held_out_masks(scenes: np.ndarray, count: int) -> Iterator[np.ndarray]:
    """The test images of `count` splits. The same table always gets the same splits."""
    random, names = np.random.default_rng(0), np.unique(scenes)
    for _ in range(count):
        yield np.isin(scenes, random.permutation(names)[: max(round(TEST_SHARE * len(names)), 1)])


def _figures(values: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    unknown = np.full(len(values), np.nan)
    enough = len(values) >= fewest_points(_REGRESSION)
    fitted = accuracy(fit_curve(_REGRESSION, values, scores)(values) if enough else unknown, scores, unknown)
    return ranking(values, scores) | {name: fitted[name] for name in ("plcc", "rmse", "mae")}


def _median(values: Sequence[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return float(np.median(known)) if known else math.nan


def _confusion(pairs: Counter[tuple[str, str]], labels: Sequence[str]) -> dict[str, dict[str, float]]:
    """For each true distortion that was tested, the share of its images that got each name."""
    totals = {true: sum(pairs[true, named] for named in labels) for true in labels}
    return {true: {named: pairs[true, named] / n for named in labels} for true, n in totals.items() if n}


def cross_validate(learner: Learner, examples: Examples, splits: int, progress: Progress) -> dict[str, Any]:
    """The median figures on the test images, overall and for each distortion."""
    overall: list[dict[str, float]] = []
    by_distortion: defaultdict[str, list[float]] = defaultdict(list)
    pairs: Counter[tuple[str, str]] = Counter()
    with progress("Cross-validating", splits) as advance:
        for mask in held_out_masks(examples.scenes, splits):
            model, test = learner.fit(examples[~mask]), examples[mask]
            # Turned to run with the scores, so that a model that ranks backwards gets no credit.
            turn = np.sign(np.subtract(*model.scale) * np.subtract(*examples.scale))
            values = turn * learner.predict(model, test.features)
            overall.append(_figures(values, test.scores))
            for name in set(test.distortions) - {""}:
                chosen = test.distortions == name
                by_distortion[name].append(ranking(values[chosen], test.scores[chosen])["srocc"])
            if learner.name_distortions:
                pairs.update(
                    zip(test.distortions, learner.name_distortions(model, test.features), strict=True)
                )
            advance()
    report: dict[str, Any] = {name: _median([each[name] for each in overall]) for name in overall[0]}
    report |= {"splits": splits, "distortions": {n: _median(by_distortion[n]) for n in sorted(by_distortion)}}
    if pairs and len(labels := sorted(set(examples.distortions))) > 1:
        report["confusion"] = _confusion(pairs, labels)
    return report
