import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from percodec.evaluation import distort
from percodec.evaluation.tables.score_table import read_table

NOISE = "distort", "photos", "-o", "set", "-d", "noise=3,9"


@pytest.fixture(autouse=True)
def photos(make_originals, tmp_path):
    return make_originals(tmp_path / "photos", 2, (240, 160))


def test_the_defaults_give_a_score_table_without_scores(run):
    run("distort", "photos", "-o", "set")
    table = read_table("set/images.csv", rated=False)
    assert list(dict.fromkeys(table.distortions)) == ["jpeg", "noise", "blur", "jpeg2000"]
    assert (len(table.rows), len(set(table.scenes))) == (2 * 31, 2)
    assert np.isnan(table.scores).all() and all(path.is_file() for path in table.files)


def test_the_files_are_what_the_library_gives(run, photos):
    for row in json.loads(run(*NOISE, "-d", "percodec:psnr=0.1", "--seed", 7, "--json").stdout):
        expected = distort(photos / Path(row["reference"]).name, row["distortion"], row["level"], seed=7)
        assert np.array_equal(Image.open(Path("set", row["image"])), expected)


def test_levels_that_give_one_image_are_listed_once(run):
    done = run("distort", "photos", "-o", "set", "-d", "jpeg=0.002,0.001", "--json")
    assert len(json.loads(done.stdout)) == 2 and "same image" in done.stderr


def test_a_bad_original_is_reported_and_names_stay_text(run, photos):
    (photos / "0.png").rename(photos / "=1+1.png")
    (photos / "1.png").write_bytes(b"")
    assert run(*NOISE, "-d", "blur=1", code=1).stderr.count("1.png: The file is empty") == 1
    cells = [cell for row in csv.reader(Path("set/images.csv").read_text().splitlines()) for cell in row]
    assert "noise/=1+1-3.png" in cells and not any(cell.startswith("=") for cell in cells)


def test_nothing_is_replaced_without_force_and_a_study_never(run):
    run(*NOISE)
    assert "--force" in run(*NOISE, code=1).stderr
    run(*NOISE, "--force")
    Path("set/votes.sqlite").touch()
    assert "holds a study" in run(*NOISE, "--force", code=1).stderr


@pytest.mark.parametrize("request_", ["rain", "noise=", "noise=a", "blur=-1", "jpeg=50", "blur=nan"])
def test_bad_distortions_are_wrong_calls(run, request_):
    run("distort", "photos", "-o", "set", "-d", request_, code=2)
    assert not Path("set").exists()
