import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from image_files import noise, saved

from percodec_cli.results import print_json

PERCODEC = Path(sys.executable).with_name("percodec")


@pytest.fixture(autouse=True)
def photos(run, photo):
    Path("photos").mkdir()
    for name in ("a.png", "Föto 写真.PNG", "no_suffix"):
        Path("photos", name).write_bytes(saved(photo, "PNG"))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_one_bad_file_is_reported_and_the_rest_are_done_alike_with_any_jobs(run):
    Path("photos/broken.jpg").write_bytes(b"\xff\xd8\xff")
    Path("photos/notes.txt").write_text("Not a picture.")
    for jobs in (1, 2):
        said = run("encode", "photos", "-o", f"out{jobs}", "--bpp", 1, "--jobs", jobs, code=1).stderr
        assert all(part in said for part in ("Error: photos/broken.jpg: ", "Skipped notes.txt", "1 of 4"))
    assert sorted(contents("out1")) == ["Föto 写真.perc", "a.perc", "no_suffix.perc"]
    assert contents("out1") == contents("out2")


def test_a_name_clash_is_caught_before_any_work(run):
    Path("photos/A.jpg").write_bytes(b"")
    assert "would both be written" in run("encode", "photos", "-o", "out", code=2).stderr
    assert not Path("out").exists()


def test_an_old_output_needs_force_and_survives_a_failure(run):
    Path("old.perc").write_bytes(b"old")
    assert "--force" in run("encode", "photos/a.png", "-o", "old.perc", code=1).stderr
    assert "header" in run("encode", "photos/a.png", "-o", "old.perc", "-f", "--size", 3, code=1).stderr
    assert Path("old.perc").read_bytes() == b"old"
    run("encode", "photos/a.png", "-o", "old.perc", "-f", "--size", 500)
    assert Path("old.perc").read_bytes().startswith(b"\x89PRC")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_output_never_replaces_its_input(run, link):
    link("photos/a.png", "alias.perc")
    assert "never replaces" in run("encode", "photos/a.png", "-o", "alias.perc", "--force", code=2).stderr


def test_a_name_cannot_break_a_line_or_steer_the_terminal(run):
    said = run("encode", "a\n\x1b[2J.png", code=1).stderr
    assert said == "Error: a\\n\\x1b[2J.png: No such file or directory.\n"


def test_json_is_strict(capsys):
    print_json({"values": (float("nan"), float("inf"), noise(1)[0] * 0)})
    assert json.loads(capsys.readouterr().out) == {"values": [None, None, 0]}


@pytest.mark.parametrize("arguments", [["--help"], ["encode", "--help"], ["compare", "--help"], ["metrics"]])
def test_help_loads_nothing_heavy(arguments):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run([PERCODEC, *arguments], env=environment, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numba", "cv2", "av", "matplotlib", "scipy"}
