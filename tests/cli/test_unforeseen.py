"""An exception that nobody foresaw ends in one line, and leaves nothing behind."""

from pathlib import Path

import pytest
import video_files
from PIL import Image

import percodec


def fail(*_, **__):
    raise ZeroDivisionError("a\nbug")


@pytest.fixture(params=["in a batch", "while writing"])
def call(request, run, photo, monkeypatch):
    if request.param == "in a batch":
        Image.fromarray(photo).save("in.png")
        monkeypatch.setattr("percodec.codec.container.write", fail)
        return "encode", "in.png", "--lossless"
    video_files.write("in.mp4", video_files.pan(8))
    monkeypatch.setattr("pathlib.Path.replace", fail)
    return "repair", "in.mp4", "--frames", "3", "--method", "blend"


def test_a_bug_gives_one_line_with_the_versions(run, call):
    (line,) = [each for each in run(*call, code=1).stderr.splitlines() if "Compiling" not in each]
    assert "Unexpected ZeroDivisionError, which is a bug in percodec: a bug." in line
    assert f"percodec {percodec.__version__}, numpy " in line and "PERCODEC_TRACEBACK=1" in line
    assert [path.name for path in Path().iterdir()] == [call[1]]


def test_the_traceback_can_be_had(run, call, monkeypatch):
    monkeypatch.setenv("PERCODEC_TRACEBACK", "1")
    assert "in fail" in run(*call, code=1).stderr
