"""Studies of pairs, without a browser. Every vote here is simulated."""

import csv
import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from sklearn.linear_model import LogisticRegression

from percodec.evaluation.study.bradley_terry import PRIOR_DEVIATION, fit_scale
from percodec.evaluation.study.order import pairs_of
from percodec.evaluation.study.pairs import PairStudy
from percodec.evaluation.study.server import create_app


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def noise_in(path):
    return int(Path(path).stem.partition("-")[2] or 0)


def test_the_scale_is_that_of_a_logistic_regression():
    wins = np.random.default_rng(0).integers(0, 6, (5, 5)) * (1 - np.eye(5))
    wins[4] = 0  # It always loses.
    winners, losers = np.nonzero(wins)
    games, counts = np.eye(5)[winners] - np.eye(5)[losers], wins[winners, losers]
    model = LogisticRegression(C=PRIOR_DEVIATION**2, fit_intercept=False, tol=1e-10, max_iter=1000)
    model.fit(np.r_[games, -games], np.repeat([1, 0], len(games)), np.r_[counts, counts] / 2)
    assert fit_scale(wins).scores * np.log(3) == pytest.approx(model.coef_[0], abs=1e-4)


def test_three_votes_in_four_are_one_unit_with_the_interval_of_log_odds():
    gap, half_width = fit_scale(np.array([[0, 300], [100, 0]])).gap(0, 1)
    assert (gap, half_width) == pytest.approx((1, 1.96 * np.sqrt(1 / 300 + 1 / 100) / np.log(3)), abs=0.001)


@pytest.mark.parametrize(("count", "most"), [(2, 1), (6, 15), (7, 14), (32, 64)])
def test_every_image_meets_others_and_the_pairs_stay_few(count, most):
    pairs = pairs_of("0", [str(number) for number in range(count)], random.Random(count))
    met = Counter(image for pair in pairs for image in (pair.left, pair.right))
    assert len({frozenset([pair.left, pair.right]) for pair in pairs}) == len(pairs) <= most
    assert len(met) == count and min(met.values()) >= min(count - 1, 2)


def test_choices_become_scores_below_the_original_without_the_contrary_rater(run, folder):
    study = PairStudy(folder)
    for name in ("a", "b", "c", "d", "e", "contrary"):
        rater = study.join(name)
        while trial := study.progress(rater).trial:
            left, right, _ = map(noise_in, study.images_of(trial).values())
            study.vote(rater, trial, (right < left) != (name == "contrary"), 1)
    raters = json.loads(run("study", folder, "--scores", "--json").stdout)  # It knows its kind.
    assert [(row["votes"], row["agreement"], row["kept"]) for row in raters] == [(18, 1, True)] * 5 + [
        (18, 0, False)
    ]
    mild, middle, severe = (float(row["score"]) for row in rows(folder / "scores.csv")[:3])
    assert 0 > mild > middle > severe
    pair = rows(folder / "pairs.csv")[3]
    assert [pair[key] for key in ("first", "second", "wins", "losses")] == [
        "noise/0-2.png",
        "noise/0-8.png",
        "5",
        "0",
    ]
    assert float(pair["gap"]) == pytest.approx(mild - middle, abs=0.002)
    assert json.loads(run("validate", folder / "scores.csv", "-m", "psnr", "--json").stdout)[0]["srocc"] > 0.9
    assert "holds a study" in run("distort", "photos", "-o", "set", "--force", code=1).stderr


def test_only_a_side_is_a_vote_and_only_a_trials_images_are_served(folder):
    study = PairStudy(folder)
    client, rater = create_app(study, 30, 1).test_client(), study.join("a")
    trial = study.progress(rater).trial
    for body in ({"choice": "original"}, {"choice": 1}, {"score": 1}):
        address = f"/{study.token}/raters/{rater}/trials/{trial}"
        assert client.post(address, json={"seconds": 1} | body).status_code == 400
    found = [
        client.get(f"/{study.token}/images/{path}") for path in (f"{trial}/right", f"{trial}/x", "x/left")
    ]
    assert [response.status_code for response in found] == [200, 404, 404]


def test_a_table_that_cannot_make_pairs_is_refused(run, folder):
    Image.new("RGB", (8, 8)).save(folder / "noise/0-2.png")
    assert "not the size of references/0.png" in run("study", folder, "--pairs", code=1).stderr
    (folder / "images.csv").write_text("image\nnoise/0-8.png\n")
    assert "has no reference" in run("study", folder, "--pairs", code=1).stderr
