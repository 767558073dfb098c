import json
import sys
import time
from pathlib import Path

import psutil
import pytest

from percodec.errors import Error
from percodec.evaluation.codecs.coding import decode_with, encode_near
from percodec.evaluation.codecs.external import read_codecs, split_words

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="The made-up codecs are POSIX commands.")

COPY = {"encode": ["sh", "copy.sh", "{input}", "{output}", "{setting}"], "decode": "cp {input} {output}"}
TO_JPEG = (
    "import sys; from PIL import Image; "
    "Image.open(sys.argv[1]).save(sys.argv[2], quality=int(sys.argv[3]), optimize=True)"
)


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
