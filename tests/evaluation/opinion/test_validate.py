import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import stats

from percodec import Error, quality
from percodec.evaluation import validate
from percodec.evaluation.tables.score_table import read_table


def test_figures_match_scipys_overall_and_for_each_distortion(run, table):
    rows = json.loads(
        run("validate", table, "-m", "psnr", "-m", "piqe", "--regression", "cubic", "--json").stdout
    )
    assert [(row["subset"], row["images"]) for row in rows] == [("all", 48), ("blur", 24), ("noise", 24)] * 2
    for row in rows:
        chosen = [each for each in read_table(table).rows if row["subset"] in ("all", each.distortion)]
        x = [quality.score(row["metric"], each.image, each.reference) for each in chosen]
        y = np.array([each.score for each in chosen])
        errors = abs(np.polyval(np.polyfit(x, y, 3), x) - y)
        expected = {
            "srocc": abs(stats.spearmanr(x, y).statistic),
            "krocc": abs(stats.kendalltau(x, y).statistic),
            "plcc": np.sqrt(1 - np.mean(errors**2) / y.var()),
            "rmse": np.sqrt(np.mean(errors**2)),
            "mae": errors.mean(),
            "outlier_ratio": np.mean(errors > 10),
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert validate(table, "psnr", regression="cubic")[0]["plcc"] == rows[0]["plcc"]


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
