import csv
import json
import sys
from pathlib import Path

import av
import numpy as np
import pytest
import video_files
from distributed import LocalCluster

from percodec.evaluation.benchmark import clip_sweep
from percodec.evaluation.codecs.clip_files import stream_bytes

pytestmark = pytest.mark.usefixtures("no_page")

FRAMES = 6
QUICK = "bench", "clips", "-o", "out", "-c", "x264:preset=ultrafast", "-m", "psnr"
COMMANDS = """
[copy]
encode = ["sh", "copy.sh", "{input}", "{output}", "{setting}"]
settings = [1, 2, 3]
format = "y4m"

[size]
measure = "wc -c {image} {reference}"
pattern = '(\\d+) .*judged'
better = "lower"
format = "y4m"
"""


@pytest.fixture
def clip(tmp_path):
    (tmp_path / "clips").mkdir()
    return video_files.write(tmp_path / "clips/pan.y4m", video_files.pan(FRAMES), codec="rawvideo", rate=30)


def table(folder="out"):
    return list(csv.DictReader(Path(folder, "results.csv").read_text().splitlines()))


def lumas(path):
    with av.open(str(path)) as file:
        return np.array([frame.to_ndarray()[: frame.height] for frame in file.decode(video=0)], float)


def test_the_defaults_give_four_curves_that_rise_and_overlap(run, clip):
    done = run("bench", "clips", "-o", "out", "--json")
    rows = [row for row in json.loads(done.stdout) if row["metric"] == "psnr"]
    assert [(row["codec"], row["anchor"]) for row in rows] == [
        (name, "x264") for name in ("svt-av1", "vp9", "x265")
    ]
    assert all(-80 < row["bd_rate"] < 150 for row in rows)
    assert "vmaf is left empty" in done.stderr and list(table()[0])[-4:] == [
        "vmaf",
        "psnr",
        "ssim",
        "min-ssim",
    ]
    assert "1 clip, 4 codecs" in Path("out/report.html").read_text("utf-8")


def test_a_row_holds_what_an_encode_by_hand_gives(run, clip):
    run(*QUICK)
    with av.open(str(clip)) as source, av.open("mine.mp4", "w") as file:
        options = {"crf": "27", "preset": "ultrafast", "tune": "psnr"}
        stream = file.add_stream("libx264", 30, options, width=96, height=64, thread_count=1)
        for frame in source.decode(video=0):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(frame.to_ndarray(), "yuv420p")))
        file.mux(stream.encode())
    row, error = table()[2], np.mean((lumas(clip) - lumas("mine.mp4")) ** 2)
    assert float(row["psnr"]) == pytest.approx(10 * np.log10(255**2 / error), abs=0.001)
    assert int(row["bytes"]) == pytest.approx(stream_bytes(Path("mine.mp4")), abs=24)
    assert (
        int(row["bytes"]) < Path("mine.mp4").stat().st_size - 1000
    )  # No container, and no list of settings.
    assert float(row["kbps"]) == pytest.approx(int(row["bytes"]) * 8 * 30 / FRAMES / 1000)


def test_a_run_resumes_and_a_bad_clip_is_named_once(run, clip, monkeypatch):
    run(*QUICK)
    first = table()
    Path("clips/bad.mp4").write_text("words")
    assert run(*QUICK, code=1).stderr.count("bad.mp4") == 1
    Path("clips/bad.mp4").unlink()
    monkeypatch.setattr(clip_sweep, "measure", lambda *_, **__: 1 / 0)
    run(*QUICK)
    assert table() == first


def test_a_cluster_gets_the_clip_and_needs_no_shared_disk(run, clip, monkeypatch):
    run(*QUICK)
    load = clip_sweep.load
    monkeypatch.setattr(clip_sweep, "load", lambda path, travels: (load(path, travels), path.unlink())[0])
    quiet = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1", **quiet
    ) as cluster:
        run(*QUICK, "-o", "there", "--scheduler", cluster.scheduler_address)
    assert [(row["bytes"], row["psnr"]) for row in table("there")] == [
        (row["bytes"], row["psnr"]) for row in table()
    ]


def test_deep_odd_and_rgb_clips_are_brought_to_what_codecs_take(run, tmp_path):
    Path("clips").mkdir()
    frames = [frame[:63, :95].copy() for frame in video_files.pan(3)]
    video_files.write("clips/deep.mkv", frames, codec="ffv1", layout="yuv422p12le")
    video_files.write("clips/rgb.mkv", frames, codec="ffv1", layout="bgr0")
    said = run(*QUICK).stderr
    assert "converted to yuv420p10le" in said and said.count("cropped to 94x62") == 2
    assert all(float(row["psnr"]) > 36 for row in table() if row["setting"] == "17")


@pytest.mark.skipif(sys.platform == "win32", reason="The made-up codec is a POSIX command.")
def test_commands_code_and_judge_whole_clips_and_a_lost_frame_is_an_error(run, clip):
    Path("codecs.toml").write_text(COMMANDS)
    Path("copy.sh").write_text('cp "$1" "$2"')
    call = *QUICK, "--codec-file", "codecs.toml", "-c", "copy", "-m", "size"
    run(*call)
    row, samples = next(row for row in table() if row["codec"] == "copy"), FRAMES * 96 * 64 * 3 // 2
    assert (float(row["psnr"]), int(row["bytes"])) == (200, samples)
    assert samples < float(row["size"]) < samples + 200
    Path("copy.sh").write_text('head -c 30000 "$1" > "$2"')
    assert "has 3 frames of 96x64, but the original 6" in run(*call, code=1).stderr
