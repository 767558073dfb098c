"""Turn choices between pairs into a score table, and a table of the gaps within each scene."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from percodec.evaluation.study import PAIR_TABLE, SCORES, VOTE_TABLE
from percodec.evaluation.study.bradley_terry import fit_scale
from percodec.evaluation.study.pairs import Choice, PairStudy
from percodec.evaluation.study.screening import LEAST_SHARED_IMAGES, drop_outliers, rater_rows
from percodec.evaluation.tables.spreadsheet import path_cell, write_csv

_SCORE_COLUMNS = ("image", "reference", "distortion", "score", "votes", "ci95")
_PAIR_COLUMNS = ("reference", "first", "second", "wins", "losses", "gap", "ci95")
_CLEAR_GAP = 1  # In just noticeable differences.


def _count_wins(
    scenes: Mapping[str, list[str]], raters: Sequence[str], choices: Sequence[Choice]
) -> dict[str, np.ndarray]:
    """For each scene, the counts by rater, winner and loser."""
    wins = {scene: np.zeros((len(raters), len(images), len(images))) for scene, images in scenes.items()}
    for choice in choices:
        place = scenes[choice.reference].index
        loser = choice.right if choice.chosen == choice.left else choice.left
        wins[choice.reference][raters.index(choice.rater), place(choice.chosen), place(loser)] += 1
    return wins


def _agreement(wins: Mapping[str, np.ndarray], kept: np.ndarray) -> np.ndarray:
    """The share of each rater's choices that go with the others' scale, where that shows a clear gap."""
    along, against = np.zeros((2, len(kept)))
    for counts in wins.values():
        panel = counts[kept].sum(axis=0)
        for rater, own in enumerate(counts):
            scores = fit_scale(panel - own * kept[rater]).scores
            is_above = scores[:, None] - scores >= _CLEAR_GAP
            along[rater] += own[is_above].sum()
            against[rater] += own[is_above.T].sum()
    return along / np.where(along + against >= LEAST_SHARED_IMAGES, along + against, np.nan)


def _linked(wins: np.ndarray) -> list[int]:
    """The images that a chain of votes joins to the original. Only those have a place on its scale."""
    reached = np.arange(len(wins)) == 0
    for _ in wins:
        reached = reached | ((wins + wins.T) @ reached > 0)
    return np.flatnonzero(reached).tolist() if reached[1:].any() else []


def _score_rows(study: PairStudy, images: list[str], wins: np.ndarray) -> Iterator[dict[str, Any]]:
    scale = fit_scale(wins)
    for place in _linked(wins):
        if stimulus := study.stimuli.get(images[place]):
            score, half_width = scale.gap(place, 0)
            yield {
                "image": path_cell(stimulus.image),
                "reference": path_cell(stimulus.reference),
                "distortion": stimulus.distortion,
                "score": round(score, 3),
                "votes": int(wins[place].sum() + wins[:, place].sum()),
                "ci95": round(half_width, 3),
            }


def _pair_rows(images: list[str], wins: np.ndarray) -> Iterator[dict[str, Any]]:
    scale = fit_scale(wins)
    for first, second in combinations(_linked(wins), 2):
        names = [path_cell(images[place]) for place in (0, first, second)]
        counts = [int(wins[first, second]), int(wins[second, first])]
        gap = [round(figure, 3) for figure in scale.gap(first, second)]
        yield dict(zip(_PAIR_COLUMNS, [*names, *counts, *gap], strict=True))


def write_pair_scores(study: PairStudy) -> tuple[list[dict[str, Any]], int]:
    """Write the three tables, if there are votes. Return the raters, and the number of scores."""
    choices, scenes = study.choices(), study.scenes
    counted = [choice for choice in choices if not choice.training]
    if not counted:
        return [], 0
    votes = Counter(choice.rater for choice in counted)
    wins = _count_wins(scenes, list(votes), counted)
    agreement, kept = drop_outliers(len(votes), partial(_agreement, wins))
    panels = [(images, wins[scene][kept].sum(axis=0)) for scene, images in scenes.items()]
    rows = [row for panel in panels for row in _score_rows(study, *panel)]
    write_csv(study.folder / VOTE_TABLE, Choice._fields, (choice._asdict() for choice in choices))
    write_csv(study.folder / SCORES, _SCORE_COLUMNS, rows)
    write_csv(
        study.folder / PAIR_TABLE, _PAIR_COLUMNS, (row for panel in panels for row in _pair_rows(*panel))
    )
    return rater_rows(votes, agreement, kept), len(rows)
