import csv
import io
import json
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image

from percodec.errors import Error
from percodec.evaluation.codecs.catalogue import default_codecs
from percodec.evaluation.codecs.coding import decode_with, encode_near
from percodec.evaluation.codecs.commands import complaint, split_words
from percodec.evaluation.codecs.external import read_codec_file

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="The made-up codecs are POSIX commands.")

COPY = {"encode": ["sh", "copy.sh", "{input}", "{output}", "{setting}"], "decode": "cp {input} {output}"}
TO_JPEG = (
    "import sys; from PIL import Image; "
    "Image.open(sys.argv[1]).save(sys.argv[2], quality=int(sys.argv[3]), optimize=True)"
)


def read_codecs(file):
    return read_codec_file(file).codecs


@pytest.fixture
def define(tmp_path):
    """Write codecs.toml with one codec. By default it copies the file, and notes its setting."""
    (tmp_path / "copy.sh").write_text('cp "$1" "$2"; printf %s "$3" > setting.txt')

    def write(name="mine", **changes):
        table = {**COPY, "settings": [10, 50, 90], **changes}
        lines = [f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None]
        (tmp_path / "codecs.toml").write_text("\n".join([f"[{json.dumps(name)}]", *lines]), "utf-8-sig")
        return tmp_path / "codecs.toml"

    return write


def test_jpeg_by_command_line_equals_the_built_in_one(run, define, make_originals, tmp_path):
    make_originals(tmp_path / "photos", 1)
    encoder = [sys.executable, "-c", TO_JPEG, "{input}", "{output}", "{setting}"]
    define(encode=encoder, suffix=".jpg", format="ppm", settings=[10, 22, 45, 75, 92])
    done = run(
        "bench", "photos", "-o", "out", "--codec-file", "codecs.toml", "-c", "mine", "-m", "psnr", "--json"
    )
    assert json.loads(done.stdout)[0]["bd_rate"] == pytest.approx(0, abs=0.5)


def test_a_failing_codec_is_reported_and_tried_again_once_mended(run, define, make_originals, tmp_path):
    make_originals(tmp_path / "photos", 1)
    define(encode=["./later", "{input}", "{output}", "{setting}"])
    call = (
        "bench",
        "photos",
        "-o",
        "out",
        "--codec-file",
        "codecs.toml",
        "-c",
        "mine",
        "-c",
        "webp",
        "-m",
        "psnr",
    )
    done = run(*call, "--json", code=1)
    assert "mine: At setting 10: ./later: No such file" in done.stderr
    assert [row["bd_rate"] is None for row in json.loads(done.stdout)] == [True, False]
    Path("later").write_text('#!/bin/sh\ncp "$1" "$2"')
    Path("later").chmod(0o755)
    run(*call)
    assert Path("out/results.csv").read_text().count(",mine,") == 3


def test_no_shell_reads_the_words(define, photo, tmp_path):
    codec = read_codecs(define())["mine"]
    codec.encode(photo, "$HOME; a b {input}")
    assert (tmp_path / "setting.txt").read_text() == "$HOME; a b {input}"


def test_an_edited_script_counts_as_another_build(define, tmp_path):
    before = read_codecs(define())["mine"].build
    (tmp_path / "copy.sh").write_text("exit 0")
    assert read_codecs(define())["mine"].build != before


def test_a_slow_command_is_stopped_with_what_it_started(define, photo, tmp_path):
    (tmp_path / "copy.sh").write_text("sleep 600 & echo $! > child; wait")
    with pytest.raises(Error, match="stopped after 1 s"):
        read_codecs(define(timeout=1))["mine"].encode(photo, 10)
    with pytest.raises(psutil.NoSuchProcess):  # ZombieProcess is one, too.
        child = psutil.Process(int((tmp_path / "child").read_text()))
        for _ in range(300):
            child.cmdline()
            time.sleep(0.1)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo out of cheese >&2; exit 3", "status 3. out of cheese"),
        ("true", "wrote nothing"),
        ('echo words > "$2"', "decoder's output: This is not an image"),
        ("printf 'P5 1 1 255 x' > \"$2\"", "is 1x1, but the original is 131x96"),
    ],
)
def test_a_commands_faults_are_named(define, photo, tmp_path, script, cause):
    codec = read_codecs(define())["mine"]
    (tmp_path / "copy.sh").write_text(script)
    with pytest.raises(Error, match=cause):
        decode_with(codec, encode_near(codec, photo, 1000)[1], photo)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"name": "jpeg"}, "taken"),
        ({"name": "../up"}, "letters, digits"),
        ({"decode": None}, "decode is missing"),
        ({"decode": "djpeg {input} > {output}"}, "no shell"),
        ({"encode": "cp {input} {output}"}, "must hold {setting}"),
        ({"encode": "cp 'open"}, "cannot be split"),
        ({"settings": [1, 1, 2]}, "at least 3"),
        ({"settings": "123"}, "must be a list"),
        ({"timeout": "long"}, "number of seconds"),
        ({"suffix": "/x"}, "a dot"),
        ({"format": "gif"}, "must be png"),
        ({"setings": [1]}, "no key named 'setings'"),
    ],
)
def test_a_bad_definition_names_its_cause(define, changes, cause):
    with pytest.raises(Error, match=rf"codecs\.toml: \[.*\]: .*{cause}"):
        read_codecs(define(**changes))


def test_a_windows_path_keeps_its_backslashes():
    line = r'"C:\Program Files\enc.exe" tables\a.txt #1 {input}'
    assert split_words(line, windows=True) == [r"C:\Program Files\enc.exe", r"tables\a.txt", "#1", "{input}"]
    assert split_words(r"my\ encoder 'a b' #1", windows=False) == ["my encoder", "a b", "#1"]


@pytest.mark.parametrize(
    ("output", "line"),
    [
        (
            "ERROR: unrecognized option --x\n\nSyntax: enc [options]\n  -e : on error\nBye",
            "ERROR: unrecognized option --x",
        ),
        ("Encoder v0.7\nUnknown argument: -x\nUse 'enc -h' for more information", "Unknown argument: -x"),
        ("usage: enc [-h]\n  [--fail]\nenc: error: no quality", "enc: error: no quality"),
        ("Warning: unknown chunk\nread 3 rows\nthe disk is full", "the disk is full"),
        ("Traceback (most recent call last):\n  raise Error\nKeyError: 3", "KeyError: 3"),
        (
            "usage: enc [switches]\nSwitches (must be first):\n  -q",
            "It printed only its usage, so an option is likely wrong.",
        ),
        ("", ""),
    ],
)
def test_the_complaint_is_found_among_banners_and_usage(output, line):
    assert complaint(output) == line


def test_a_failure_says_where_the_whole_log_is(run, define, make_originals, tmp_path, no_page):
    make_originals(tmp_path / "photos", 1)
    define()
    Path("copy.sh").write_text("echo Invalid quality; echo Usage: copy; seq 500; exit 2")
    done = run("bench", "photos", "-o", "out", "--codec-file", "codecs.toml", "-cmine", "-mpsnr", code=1)
    assert "status 2. Invalid quality. The whole log is out/logs/mine/0.png.log" in done.stderr
    command, *printed = Path("out/logs/mine/0.png.log").read_text().splitlines()
    assert command.startswith("$ sh copy.sh ") and len(printed) == 502


def test_a_tables_name_may_hold_dots_or_be_that_of_a_later_built_in(define):
    file = define("jpegli")
    table = file.read_text("utf-8-sig").partition("\n")[2]
    file.write_text("".join(f"[{name}]\n{table}\n" for name in ("cjxl-0", "cjxl-0.7", "v1.2.3", "jpegli")))
    codecs = read_codecs(file)
    assert list(codecs) == ["cjxl-0", "cjxl-0.7", "v1.2.3", "jpegli"]
    assert [each for each in default_codecs(codecs, False) if each.name == "jpegli"] == [codecs["jpegli"]]


def test_a_command_is_a_metric(run, make_originals, tmp_path, no_page):
    make_originals(tmp_path / "photos", 1)
    Path("differ.sh").write_text('echo version 2; cmp -l "$1" "$2" | wc -l')
    table = '[changed]\nmeasure = "sh differ.sh {reference} {image}"\nbetter = "lower"\nformat = "ppm"\n'
    Path("codecs.toml").write_text(table)
    call = "bench", "photos", "-o", "out", "--codec-file", "codecs.toml", "-cjpeg", "-mchanged"
    run(*call)
    original, file = Image.open("photos/0.png"), io.BytesIO()
    original.save(file, "JPEG", quality=92)
    last = list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))[-1]
    assert float(last["changed"]) == np.count_nonzero(np.asarray(original) != np.asarray(Image.open(file)))

    Path("differ.sh").write_text("echo 1 frame; echo 7.5 dB")
    assert "2 lines that start with a number. Give a pattern" in run(*call, code=1).stderr
    Path("codecs.toml").write_text(table + "pattern = '(\\S+) dB'")
    run(*call)
    assert Path("out/results.csv").read_text().count(",7.5\n") == 9
