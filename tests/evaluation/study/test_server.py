"""The study without a browser. Every vote here is simulated."""

import contextlib
import csv
import json
import socket
import sqlite3
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from PIL import Image
from scipy import stats

from percodec.errors import Error
from percodec.evaluation.study.server import create_app
from percodec.evaluation.study.votes import Study
from percodec.evaluation.tables.score_table import read_table

GOLDEN = Path(__file__).with_name("votes-v1.sql")


@pytest.fixture
def study(folder):
    return Study(folder)


@pytest.fixture
def client(study):
    return create_app(study, 10, 1).test_client()


def simulate(study, name, opinion):
    """Rate all the images. `opinion` turns a level of noise into a score."""
    rater = study.join(name)
    while trial := study.progress(rater).trial:
        study.vote(rater, trial, opinion(int(study.image_of(trial).stem.split("-")[-1])), 1)


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_scores_are_the_means_of_the_kept_raters(run, study, folder):
    for name, top in [("a", 90), ("b", 80), ("=1+1", 97)]:
        simulate(study, name, lambda level, top=top: top - 3 * level)
    simulate(study, "contrary", lambda level: 3 * level)
    raters = json.loads(run("study", folder, "--scores", "--json").stdout)
    assert [(row["votes"], row["kept"]) for row in raters] == [(9, True)] * 3 + [(9, False)]

    given = [top - 3 * 8 for top in (90, 80, 97)]
    row = rows(folder / "scores.csv")[1]
    expected = (
        statistics.mean(given),
        statistics.stdev(given),
        stats.t.interval(0.95, 2, 0, stats.sem(given))[1],
        3,
    )
    assert [float(row[key]) for key in ("score", "std", "ci95", "votes")] == pytest.approx(
        expected, abs=0.001
    )
    assert all(path.is_file() for path in read_table(folder / "scores.csv").files)
    assert {row["rater"] for row in rows(folder / "votes.csv")} == {"a", "b", "'=1+1", "contrary"}


def test_a_path_that_looks_like_a_formula_still_leads_to_its_file(run, folder):
    (folder / "noise/0-2.png").rename(folder / "=0-2.png")
    (folder / "images.csv").write_text("image\n=0-2.png\n")
    simulate(Study(folder), "a", lambda level: 70)
    run("study", folder, "--scores")
    assert rows(folder / "scores.csv")[0]["image"] == "./=0-2.png"
    assert read_table(folder / "scores.csv").rows[0].image.is_file()


def test_raters_at_once_each_have_their_own_order_and_lose_nothing(study):
    with ThreadPoolExecutor(6) as pool:  # Two of them share each name, as two tabs would.
        list(pool.map(lambda name: simulate(study, name, float), ["Ann", "Bo", "Cy", " ann", "BO", "cy "]))
    orders = {}
    for vote in study.votes():
        orders.setdefault(vote.rater, []).extend([] if vote.training else [vote.image])
    assert len(set(map(tuple, orders.values()))) == len(orders) == 3
    assert all(sorted(order) == sorted(study.stimuli) for order in orders.values())


def test_a_vote_sent_twice_counts_once(study, client):
    state = client.post(f"/{study.token}/raters", json={"name": "a"}).json
    address = f"/{study.token}/raters/{state['rater']}/trials/{state['trial']}"
    first, second = (client.post(address, json={"score": score, "seconds": 1}).json for score in (30, 80))
    assert first == second and [vote.score for vote in study.votes()] == [30]
    for body in [{"score": 101}, {"score": "5"}, {"score": True}, {"score": float("nan")}, {"seconds": -1}]:
        assert client.post(address, json={"score": 5, "seconds": 1} | body).status_code == 400


def test_a_pictures_clock_runs_on_until_the_rater_has_been_long_away(study, client, monkeypatch):
    state = client.post(f"/{study.token}/raters", json={"name": "a"}).json
    rater, elapsed = f"/{study.token}/raters/{state['rater']}", []
    for now in (1000, 1004, 1200, 2000, 2001):
        monkeypatch.setattr("percodec.evaluation.study.votes.time.time", lambda now=now: now)
        begun = client.get(rater).json["begun"]
        elapsed.append((begun, client.post(f"{rater}/trials/{state['trial']}/showing").json["elapsed"]))
    assert elapsed == [(False, 0), (True, 4), (True, 200), (False, 0), (True, 1)]
    assert client.post(f"{rater}/trials/none/showing").status_code == 404


@pytest.mark.parametrize("name", ["", "  ", "x" * 61, "a\0b", "\ud800", 5])
def test_a_bad_name_is_refused(study, client, name):
    assert client.post(f"/{study.token}/raters", json={"name": name}).status_code == 400


def test_only_the_studys_images_are_served_and_only_with_the_token(study, client):
    trial = study.progress(study.join("a")).trial
    assert client.get(f"/{study.token}/images/{trial}").mimetype == "image/png"
    for path in ["/", "/static/study.js", f"/images/{trial}", f"/{'0' * 24}/images/{trial}", "/é/"]:
        assert client.get(path).status_code == 403
    for path in [
        "images.csv",
        "images/noise/0-2.png",
        "images/..%2Fvotes.sqlite",
        "static/../server.py",
        "raters/x",
    ]:
        assert client.get(f"/{study.token}/{path}").status_code == 404


def test_an_image_that_goes_missing_is_not_named_to_the_rater(study, client):
    trial = study.progress(study.join("a")).trial
    study.image_of(trial).unlink()
    response = client.get(f"/{study.token}/images/{trial}")
    assert response.status_code == 500 and "noise" not in response.text


def test_images_may_change_only_before_the_first_vote(study, folder):
    Image.new("RGB", (8, 8)).save(folder / "noise/0-2.png")
    simulate(Study(folder), "a", float)
    Image.new("RGB", (9, 9)).save(folder / "noise/0-2.png")
    with pytest.raises(Error, match=r"noise/0-2\.png was .* changed after voting began"):
        Study(folder)


def test_stored_votes_stay_readable_and_newer_ones_are_refused(run, tmp_path):
    (tmp_path / "images.csv").write_text("image\na.pgm\nb.pgm\n")
    for name in "ab":
        (tmp_path / f"{name}.pgm").write_text(f"P5 1 1 255 {name}")
    with contextlib.closing(sqlite3.connect(tmp_path / "votes.sqlite")) as store:
        store.executescript(GOLDEN.read_text())
        run("study", ".", "--scores")
        assert [row["score"] for row in rows(tmp_path / "scores.csv")] == ["70.0", "30.0"]
        study = Study(tmp_path)
        rater = study.join("another")
        assert study.show(rater, study.progress(rater).trial, 10) == 0
        assert "study of ratings" in run("study", ".", "--pairs", code=1).stderr
        store.execute("PRAGMA user_version = 2")
    assert "Upgrade percodec" in run("study", ".", "--scores", code=1).stderr


def test_what_keeps_a_study_from_starting_is_named(run, folder, monkeypatch):
    assert "no images.csv" in run("study", "photos", code=1).stderr
    assert "no votes yet" in run("study", folder, "--scores", code=1).stderr
    (folder / "scores.csv").write_text("mine")
    assert "--force" in run("study", folder, code=1).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in run("study", folder, "-f", "--port", taken.getsockname()[1], code=1).stderr
    monkeypatch.setitem(sys.modules, "flask", None)
    monkeypatch.delitem(sys.modules, "percodec.evaluation.study.server")
    assert "pip install flask" in run("study", folder, code=1).stderr
    (folder / "noise/1-8.png").write_text("words")
    assert "1-8.png: This is not an image" in run("study", folder, code=1).stderr


def test_the_script_has_its_type_whatever_the_system_says(study, client, monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_, **__: ("text/plain", None))
    for name, kind in (("study.js", "text/javascript"), ("study.css", "text/css")):
        with client.get(f"/{study.token}/static/{name}") as response:
            assert response.mimetype == kind
