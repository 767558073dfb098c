import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import stats
from sklearn.isotonic import IsotonicRegression

from percodec import Error, quality
from percodec.evaluation import train, validate
from percodec.evaluation.tables.score_table import read_table

OWN_COLUMN = "image,reference,distortion,score,mine"


def test_figures_match_scipys_overall_and_for_each_distortion(run, table):
    rows = json.loads(
        run("validate", table, "-m", "psnr", "-m", "piqe", "--regression", "monotonic", "--json").stdout
    )
    assert [(row["subset"], row["images"]) for row in rows] == [("all", 48), ("blur", 24), ("noise", 24)] * 2
    for row in rows:
        chosen = [each for each in read_table(table).rows if row["subset"] in ("all", each.distortion)]
        x = [quality.score(row["metric"], each.image, each.reference) for each in chosen]
        y = np.array([each.score for each in chosen])
        errors = abs(IsotonicRegression(increasing="auto").fit_transform(x, y) - y)
        expected = {
            "srocc": abs(stats.spearmanr(x, y).statistic),
            "krocc": abs(stats.kendalltau(x, y).statistic),
            "plcc": np.sqrt(1 - np.mean(errors**2) / y.var()),
            "rmse": np.sqrt(np.mean(errors**2)),
            "mae": errors.mean(),
            "outlier_ratio": np.mean(errors > 10),
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert validate(table, "psnr", regression="monotonic")[0]["plcc"] == rows[0]["plcc"]


@pytest.fixture
def columns(edited):
    """A table whose images do not exist, with three columns that were computed elsewhere."""
    random = np.random.default_rng(0)
    return edited(
        lambda rows: (
            [f"{n}.png", row[1], "$_^$", row[3], *random.normal(-float(row[3]), (2, 40)), 7]
            for n, row in enumerate(rows)
        ),
        "image,reference,distortion,score,Sharp,rough,stuck",
    )


def test_columns_need_no_images_and_the_better_one_wins_both_tests(run, columns):
    call = "validate", columns, "--column", "sharp", "--column", "rough", "--column", "stuck"
    sharp, rough, stuck = json.loads(run(*call, "--json").stdout)[::2]
    assert max(sharp["versus"]["rough"].values()) < 0.05 < min(rough["versus"]["sharp"].values())
    assert stuck["srocc"] is None and sharp["outlier_ratio"] is None
    shown = run(*call, "--plot", "plot.png").stdout
    assert shown.splitlines()[-3].split() == ["sharp", "rough,", "stuck", "rough"] and "nan" not in shown
    assert Image.open("plot.png").width > 1000
    assert "--force" in run(*call, "--plot", "plot.png", code=1).stderr


def test_each_strategy_reports_its_gain_on_unseen_scenes(run, table):
    flags = [f"--strategy={name}" for name in ("saliency", "frequency", "complexity")]
    call = "validate", table, "-m", "psnr", "--regression=cubic", "--json"
    plain, *tried = json.loads(run(*call, *flags).stdout)[::3]
    assert [row["strategy"] for row in tried] == ["saliency", "frequency", "complexity"]
    assert all(row["gain"] == pytest.approx(row["plcc"] - plain["plcc"]) for row in tried)
    assert tried[0]["gain"] and tried[2]["gain"]  # Frequency may learn that no weight is best.
    assert plain["rmse"] > json.loads(run(*call).stdout)[0]["rmse"]


def test_without_references_the_default_metrics_are_blind(run, edited):
    path = edited(lambda rows: (row[::3] for row in rows[:8]), "image,score")
    assert [row["metric"] for row in json.loads(run("validate", path, "--json").stdout)] == ["niqe", "piqe"]
    assert "Row 2 has no reference, which ssim needs" in run("validate", path, "-m", "ssim", code=1).stderr


def test_a_shipped_model_comes_with_a_warning(run, table):
    assert "not accuracy" in run("validate", table, "-m", "brisque", "--distortion", "blur").stderr


@pytest.mark.parametrize(("name", "cause"), [("gone.png", "There is no file"), ("bad.png", "bad.png): ")])
def test_one_bad_image_gives_no_figures(run, edited, name, cause):
    Path("bad.png").write_text("Not a picture.")
    result = run("validate", edited(lambda rows: [*rows[:3], [name, *rows[3][1:]]]), "-m", "psnr", code=1)
    assert "Row 5" in result.stderr and cause in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Name a metric"),
        ({"columns": "mine"}, "no columns named 'mine'"),
        ({"metrics": "psnr", "distortion": "jpeg"}, "The table has: blur, noise"),
        ({"metrics": "psnr", "regression": "line"}, "no regression named"),
        ({"metrics": "psnr", "strategies": "luck"}, "no strategy named"),
    ],
)
def test_mistakes_get_advice(table, options, cause):
    with pytest.raises(Error, match=cause):
        validate(table, **options)


def test_a_metric_that_cannot_rank_gets_no_credit_for_its_shape(edited):
    path = edited(lambda rows: ([*row[:3], (n - 23.5) ** 2, n] for n, row in enumerate(rows)), OWN_COLUMN)
    whole = validate(path, columns="mine")[0]
    assert whole["srocc"] < 0.05 and whole["plcc"] < 0.7


def test_directions_are_shown_and_opposite_ones_noticed(run, edited):
    signs = {"blur": -1, "noise": 1}
    path = edited(lambda rows: ([*row[:4], signs[row[2]] * float(row[3])] for row in rows), OWN_COLUMN)
    done = run("validate", path, "--column", "mine")
    assert [line.split()[3:5] for line in done.stdout.splitlines()[2:]] == [
        ["falls", "1.0000"],
        ["rises", "1.0000"],
    ]
    assert "rises with the scores on noise, but falls on blur" in done.stderr


def test_an_infinite_value_counts_as_the_extreme(run, edited):
    path = edited(
        lambda rows: ([*row[:4], "Inf" if float(row[3]) > 88 else row[3]] for row in rows), OWN_COLUMN
    )
    done = run("validate", path, "--column", "mine", "--json", "--plot", "plot.png")
    assert json.loads(done.stdout)[0]["plcc"] > 0.999 and "mine is infinite in" in done.stderr


def test_a_default_metric_that_cannot_score_an_image_is_left_out(run, edited, photo):
    Image.fromarray(photo[:40]).save("small.png")
    path = edited(lambda rows: [*(row[::3] for row in rows[:7]), ["small.png", 50]], "image,score")
    done = run("validate", path, "--json")
    assert [(row["metric"], row["images"]) for row in json.loads(done.stdout)] == [("piqe", 8)]
    assert "niqe is left out" in done.stderr and "Row 9" in done.stderr
    assert "needs at least 96" in run("validate", path, "-m", "niqe", code=1).stderr


def test_a_function_is_validated_like_a_name(table):
    own, named = validate(table, [lambda reference, image: quality.psnr(reference, image), "psnr"])[::3]
    assert (own["plcc"], own["direction"]) == (named["plcc"], "rises")


def test_a_model_on_pictures_that_it_has_seen_gets_a_notice(run, table, edited):
    def notices(rows):
        return run("validate", edited(rows), "--model", "model.json").stderr

    model = train(edited(lambda rows: rows[:28]), "brisque", splits=1).model
    Path("model.json").write_bytes(model)
    assert "scenes of 4 of these 20 images" in notices(lambda rows: rows[28:])
    assert not notices(lambda rows: rows[32:])
    Path("model.json").write_bytes(model.replace(b'"seen"', b'"other"'))  # As release 1.0.0 wrote it.
    assert "likely to this one" in notices(lambda rows: rows[:28]) and not notices(lambda rows: rows[32:])
