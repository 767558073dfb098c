import json
from pathlib import Path

import pytest
from PIL import Image

from percodec import quality
from percodec.evaluation import distort

MODELS = Path(__file__).parent.parent / "quality" / "no_reference" / "golden"


@pytest.fixture(autouse=True)
def uploads(run, photo):
    Path("uploads").mkdir()
    for name, sigma in {"a": 8, "b": 40, "c": 20}.items():
        Image.fromarray(distort(photo, "noise", sigma)).save(f"uploads/{name}.png")


def stems(result):
    return "".join(dict.fromkeys(Path(row["image"]).stem for row in json.loads(result.stdout)))


def test_plain_assess_gives_three_metrics_their_direction_and_a_verdict(run):
    head, line, direction = run("assess", "uploads/b.png").stdout.splitlines()
    assert head.split() == ["image", "brisque", "niqe", "piqe", "verdict"]
    assert line.endswith(", likely noise") and direction == "Lower is better: brisque, niqe, piqe."


def test_json_holds_the_librarys_values(run):
    rows = json.loads(run("assess", "-", "--json", stdin=Path("uploads/b.png").read_bytes()).stdout)
    assert [row["value"] for row in rows] == [quality.score(row["metric"], "uploads/b.png") for row in rows]
    assert [(row["better"], row["distortion"]) for row in rows] == [("lower", "wn")] * 3


def test_a_folder_is_ranked_from_worst_to_best_in_either_direction(run):
    assert stems(run("assess", "uploads", "--json")) == "bca"
    assert stems(run("assess", "uploads", "--json", "--model", MODELS / "brisque.json")) == "bca"
    assert stems(run("assess", "uploads/a.png", "uploads/b.png", "--json")) == "ab"


def test_a_flat_image_is_reported_and_the_rest_are_ranked(run):
    Image.new("L", (200, 200)).save("uploads/black.png")
    result = run("assess", "uploads", "--json", code=1)
    assert "black.png: The image is one flat shade" in result.stderr and stems(result) == "bca"


def test_a_small_image_gets_what_it_can_unless_more_was_asked_for(run, photo):
    Image.fromarray(photo[:40]).save("strip.png")
    result = run("assess", "strip.png")
    assert "niqe is left out" in result.stderr and "piqe" in result.stdout
    assert "at least 96" in run("assess", "strip.png", "-m", "niqe", code=1).stderr


def test_maps(run):
    run("assess", "uploads/a.png", "--map", "where.png")
    assert Image.open("where.png").width > 131
    assert "never replaces" in run("assess", "uploads/a.png", "--map", "uploads/a.png", "-f", code=2).stderr


def test_mistakes_get_advice(run):
    assert "percodec compare" in run("assess", "uploads", "-m", "ssim", code=2).stderr
    assert "a.png: This is not a model" in run("assess", "uploads", "--model", "uploads/a.png", code=1).stderr
    both = "--model", MODELS / "classes3.json", "--model", MODELS / "classes5.json"
    assert "one model of classes" in run("assess", "uploads", *both, code=2).stderr
