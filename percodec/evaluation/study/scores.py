"""Turn votes into a score table."""

from collections import Counter
from typing import Any

import numpy as np
from scipy import special

from percodec.evaluation.study import SCORES, VOTE_TABLE
from percodec.evaluation.study.pair_scores import write_pair_scores
from percodec.evaluation.study.pairs import PairStudy
from percodec.evaluation.study.screening import rater_rows, screen
from percodec.evaluation.study.stimuli import Stimulus
from percodec.evaluation.study.votes import Study, Vote
from percodec.evaluation.tables.spreadsheet import path_cell, write_csv

_COLUMNS = ("image", "reference", "distortion", "score", "std", "votes", "ci95")


def _score_row(stimulus: Stimulus, votes: np.ndarray) -> dict[str, Any]:
    row = {
        "image": path_cell(stimulus.image),
        "reference": path_cell(stimulus.reference),
        "distortion": stimulus.distortion,
        "score": round(float(votes.mean()), 3),
        "votes": len(votes),
    }
    if len(votes) > 1:
        spread = float(votes.std(ddof=1))
        half_width = float(special.stdtrit(len(votes) - 1, 0.975) * spread / np.sqrt(len(votes)))
        row |= {"std": round(spread, 3), "ci95": round(half_width, 3)}
    return row


def write_scores(study: Study) -> tuple[list[dict[str, Any]], int]:
    """Write votes.csv and scores.csv, if there are votes. Return the raters, and the number of scores."""
    if isinstance(study, PairStudy):
        return write_pair_scores(study)
    votes = study.votes()
    counted = [vote for vote in votes if not vote.training]
    if not counted:
        return [], 0
    raters = {name: number for number, name in enumerate(dict.fromkeys(vote.rater for vote in counted))}
    images = {name: number for number, name in enumerate(study.stimuli)}
    table = np.full((len(raters), len(images)), np.nan)
    for vote in counted:
        table[raters[vote.rater], images[vote.image]] = vote.score
    agreement, kept = screen(table)
    rows = [
        _score_row(stimulus, given)
        for stimulus, column in zip(study.stimuli.values(), table[kept].T, strict=True)
        if (given := column[~np.isnan(column)]).size
    ]
    write_csv(study.folder / VOTE_TABLE, Vote._fields, (vote._asdict() for vote in votes))
    write_csv(study.folder / SCORES, _COLUMNS, rows)
    return rater_rows(Counter(vote.rater for vote in counted), agreement, kept), len(rows)
