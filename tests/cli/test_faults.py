"""The real command in its own process, short of memory or disk, or stopped part way."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from image_files import noise, png, saved

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Needs the limits and signals of Linux.")

PERCODEC = Path(sys.executable).with_name("percodec")
STALLING_ON_WRITE = """
import os, sys, time
from percodec_cli.main import main
os.fsync = lambda descriptor: (print("writing", flush=True), time.sleep(60))
main()
"""


@pytest.fixture(autouse=True)
def files(run, photo):
    Path("a.png").write_bytes(saved(photo, "PNG"))
    Path("out").mkdir()
    Path("out/a.perc").write_bytes(b"old")


def outputs():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def in_shell(line):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PATH": f"{PERCODEC.parent}:{os.defpath}"}
    environment.pop("PYTHONUNBUFFERED", None)
    done = subprocess.run(["sh", "-c", line], env=environment, capture_output=True, text=True, timeout=600)
    return done.returncode, [each for each in done.stderr.splitlines() if "Compiling" not in each]


@contextlib.contextmanager
def started(*command):
    """A process that leads its own group, as a job does in a terminal."""

    def heed_signals():  # Background jobs and those under nohup inherit the order to ignore them.
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, process_group=0, preexec_fn=heed_signals, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("command", "start", "size", "cause"),
    [
        ("encode", png(noise(1, 1, 3), 8, 2, claimed=(40_000, 40_000)), 100, "40000x40000, which is over"),
        ("encode", b"P5 50000 50000 255\n", 50_000**2 + 19, "50000x50000, which is over"),
        ("encode", b"A film.", 2 * 10**9, "not an image"),
        ("decode", b"A film.", 2 * 10**9, "not a .perc file"),
        ("encode", png(noise(1, 1, 4), 16, 6, claimed=(16_000, 16_000)), 100, "not enough memory"),
    ],
    ids=["small file", "large file", "no image", "no perc", "within the limit"],
)
def test_what_is_too_large_is_refused_under_a_memory_cap(command, start, size, cause):
    Path("huge").write_bytes(start)
    os.truncate("huge", size)  # A hole, which takes no room on disk.
    code, (line,) = in_shell(f"ulimit -v 1500000; percodec {command} huge")
    assert code == 1 and line.startswith("Error: huge: ") and cause in line


def test_a_write_that_runs_out_of_room_leaves_the_old_output():
    code, said = in_shell("ulimit -f 4; percodec encode a.png --lossless -o out --force")
    assert (code, said, outputs()) == (1, ["Error: out/a.perc: File too large."], {"a.perc": b"old"})


@pytest.mark.parametrize("command", ["encode a.png --lossless -o -", "metrics"])
def test_a_full_disk_behind_standard_output_is_one_error(command):
    code, (line,) = in_shell(f"percodec {command} > /dev/full")
    assert code == 1 and line.endswith("No space left on device.")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_during_the_write_leaves_the_old_output(name):
    call = "encode", "a.png", "--lossless", "-o", "out", "--force"
    with started(sys.executable, "-c", STALLING_ON_WRITE, *call) as process:
        assert process.stdout.readline() == "writing\n"
        process.send_signal(signal.Signals[name])
        assert "Traceback" not in process.communicate(timeout=60)[1]
    left = outputs()
    assert left.pop("a.perc") == b"old"
    if name == "SIGKILL":  # No program can tidy up after this one.
        assert [each[:10] for each in left] == [".percodec-"]
    else:
        assert (process.returncode, left) == (128 + signal.Signals[name], {})


@pytest.mark.parametrize("delay", [0, 0.05])
def test_ctrl_c_reaches_workers_that_are_still_starting_and_all_end_quietly(delay):
    os.mkfifo("stalled.png")
    with (
        started(PERCODEC, "encode", "a.png", "stalled.png", "-o", "out", "-f", "--jobs", "2") as process,
        Path("stalled.png").open("wb"),  # Opens once the command is reading its second input.
    ):
        time.sleep(delay)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[1]  # Returns once the workers have gone too.
    assert (process.returncode, said, outputs()) == (130, "Interrupted.\n", {"a.perc": b"old"})


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_workers_do_not_outlive_a_killed_command(name):
    os.mkfifo("stalled.png")
    with (
        started(PERCODEC, "encode", "a.png", "stalled.png", "-o", "out", "-f", "--jobs", "2") as process,
        Path("stalled.png").open("wb"),
    ):
        process.send_signal(signal.Signals[name])
        process.communicate(timeout=60)  # A worker that lived on would hold the pipes open.
    assert outputs() == {"a.perc": b"old"}
