"""Raw files, pipes, ladders and timestamps, against FFmpeg's own filters."""

import gc
import io
import json
import os
import shutil
import threading
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
import video_files

from percodec import Error, quality
from percodec.media.video.clip_folders import original_of
from percodec.media.video.raw_layout import RawLayout
from percodec.quality.video.planes import mean_squared_error, thumbnail
from percodec.runtime.notices import collecting_notices

SIZE = 192, 160


def views(count, size=SIZE):
    return [video_files.view(3 * number, size=size) for number in range(count)]


def lossless(path, frames, **options):
    return video_files.write(path, frames, codec="ffv1", **options)


def as_raw(clip, path, header=b"", mark=b""):
    frames = (mark + b"".join(video_files.samples(frame)) for frame in video_files.decoded(clip))
    Path(path).write_bytes(header + b"".join(frames))
    return Path(path)


def as_y4m(clip, path):
    return as_raw(clip, path, b"YUV4MPEG2 W192 H160 F25:1 Ip C420jpeg\n", b"FRAME\n")


def through(name, coded, original, **options):
    """The frames that an FFmpeg filter of two inputs gives."""
    graph, clips = av.filter.Graph(), [video_files.decoded(each) for each in (coded, original)]
    judge = graph.add(name, **options)
    sources = [graph.add_buffer(None, *SIZE, frames[0].format, None, Fraction(1, 25)) for frames in clips]
    for number, source in enumerate(sources):
        source.link_to(judge, 0, number)
    judge.link_to(graph.add("buffersink"))
    graph.configure()
    for source, frames in zip(sources, clips, strict=True):
        for number, frame in enumerate(frames):
            frame.pts, frame.time_base = number, Fraction(1, 25)
            source.push(frame)
        source.push(None)
    return [dict(graph.pull().metadata) for _ in clips[0]]


def scored(*arguments, **options):
    with collecting_notices() as notices:
        return quality.compare_clips(*arguments, **options), " ".join(notices)


@pytest.fixture(scope="module", params=["yuv420p", "yuv420p10le"])
def pair(request, tmp_path_factory):
    folder, layout = tmp_path_factory.mktemp("clips"), request.param
    coded = video_files.write(folder / "coded.mp4", views(6), layout=layout, options={"crf": "32"})
    return lossless(folder / "original.mkv", views(6), layout=layout), coded, layout


def test_the_kernels_are_numpy_s():
    random = np.random.default_rng(0)
    for kind in (np.uint8, np.uint16):
        first = random.choice(np.array([0, np.iinfo(kind).max], kind), (300, 240))
        assert mean_squared_error(first, ~first) == float(np.iinfo(kind).max) ** 2
        assert thumbnail(first, 6) == pytest.approx(first.reshape(6, 50, 6, 40).mean(axis=(1, 3)), rel=1e-6)
    assert thumbnail(np.array([[3, 9]], np.uint8), 4).tolist() == [[3, 3, 9, 9]] * 4


def test_the_psnr_of_each_plane_is_ffmpeg_s_on_any_number_of_threads(pair, monkeypatch):
    expected = through("psnr", pair[1], pair[0])
    for threads in "13":
        monkeypatch.setenv("PERCODEC_THREADS", threads)
        found = quality.compare_clips(*pair[:2], ["psnr", "psnr-cb", "psnr-cr"])
        for score, plane in zip(found.values(), "yuv", strict=True):
            assert score.frames == pytest.approx([float(f[f"lavfi.psnr.psnr.{plane}"]) for f in expected])


def test_vmaf_is_that_of_ffmpeg_s_filter(pair, tmp_path):
    through("libvmaf", pair[1], pair[0], log_path=str(tmp_path / "log"), log_fmt="json")
    gc.collect()
    log, found = json.loads((tmp_path / "log").read_text()), quality.compare_clips(*pair[:2], "vmaf")["vmaf"]
    assert found.frames.tolist() == [frame["metrics"]["vmaf"] for frame in log["frames"]]
    assert found.value == pytest.approx(log["pooled_metrics"]["vmaf"]["mean"]) and 40 < found.value < 99


def test_chroma_meets_across_layouts_and_colour_metrics_see_it(tmp_path):
    full, half = (lossless(tmp_path / f"{n}.mkv", views(2), layout=f"yuv{n}p") for n in (444, 420))
    grey = lossless(tmp_path / "grey.mkv", views(2), layout="gray")
    names = ["psnr-cr", "ssimulacra2", "ciede2000"]
    near, far = ([each.value for each in scored(full, clip, names)[0].values()] for clip in (half, grey))
    assert 40 < near[0] < 60 and far[0] < 25 and near[1] > 80 > 60 > far[1] and near[2] < 1 < 10 < far[2]


def test_raw_yuv_scores_as_the_clip_that_it_came_from(pair, tmp_path):
    original, coded, layout = pair
    expected = quality.compare_clips(original, coded, "psnr-cb")["psnr-cb"].value
    named = as_raw(original, tmp_path / f"a_192x160{'_10bit' * ('10' in layout)}.yuv")
    assert quality.compare_clips(named, coded, "psnr-cb")["psnr-cb"].value == expected
    for source in (shutil.copy(named, tmp_path / "a_64x64.yuv"), io.BytesIO(named.read_bytes())):
        assert (
            scored(source, coded, "psnr-cb", size=SIZE, pixel_format=layout)[0]["psnr-cb"].value == expected
        )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("foreman_cif", ((352, 288), "yuv420p", None)),
        ("basketballdrive_1920x1080_50", ((1920, 1080), "yuv420p", "50")),
        ("tango2_3840x2160_60fps_10bit_420", ((3840, 2160), "yuv420p10le", "60")),
        ("a_x264_720x576_p422_29.97hz", ((720, 576), "yuv422p", "29.97")),
        ("a.444x400.yuv444p12le", ((444, 400), "yuv444p12le", None)),
        ("a_640x400_300", ((640, 400), "yuv420p", None)),
    ],
)
def test_a_name_gives_the_layout(name, expected):
    assert RawLayout().completed(name) == RawLayout(*expected)


def test_a_wrong_layout_is_not_read_in_silence(tmp_path):
    deep = as_raw(lossless(tmp_path / "a.mkv", views(2), layout="yuv420p10le"), tmp_path / "a.yuv")
    flat = as_raw(lossless(tmp_path / "b.mkv", views(2)), tmp_path / "b.yuv")
    assert "looks deeper" in scored(deep, deep, "psnr", size=SIZE)[1]
    for options, cause in [
        ({}, "does not state its size"),
        ({"size": (190, 160)}, "not whole frames of 190x160"),
        ({"size": (1920, 1600)}, "not whole frames"),
        ({"size": SIZE, "pixel_format": "yuv420p10le"}, "more than 10 bits"),
        ({"size": SIZE, "pixel_format": "i420"}, "not a pixel format"),
        ({"size": SIZE, "rate": "0/1"}, "frames a second"),
    ]:
        with pytest.raises(Error, match=cause):
            quality.compare_clips(flat, flat, **options)


def test_y4m_comes_from_standard_input_on_either_side(run):
    piped = as_y4m(lossless("a.mkv", views(4)), "a.yuv").read_bytes()
    video_files.write("b.mp4", views(4))
    expected = json.loads(run("compare", "a.mkv", "b.mp4", "--json").stdout)[0]["value"]
    for names in (["-", "b.mp4"], ["b.mp4", "-"], ["-", "b.mp4", "a.mkv"], ["a.yuv", "b.mp4"]):
        assert json.loads(run("compare", *names, "--json", stdin=piped).stdout)[0]["value"] == expected
    assert "has 3 frames" in run("compare", "b.mp4", "-", stdin=piped[:-99]).stderr
    assert "no whole frame" in run("compare", "b.mp4", "-", stdin=piped[:99], code=1).stderr
    assert "input: This is not a video" in run("compare", "b.mp4", "-", stdin=b"words", code=1).stderr


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="This system has no named pipes.")
def test_a_named_pipe_is_read_without_a_copy(tmp_path, monkeypatch):
    clip = lossless(tmp_path / "a.mkv", views(4))
    data = as_y4m(clip, tmp_path / "a.y4m").read_bytes()
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[data], daemon=True).start()
    monkeypatch.delattr("tempfile.TemporaryDirectory")
    assert quality.compare_clips(clip, tmp_path / "pipe", "psnr")["psnr"].frames.tolist() == [200] * 4


def test_folders_of_clips_pair_by_name(run):
    for folder in ("sources", "coded"):
        Path(folder).mkdir()
    for name, frames in {"cat": views(3), "cat_back": views(3)[::-1]}.items():
        as_raw(lossless(f"coded/{name}_best.mkv", frames), f"sources/{name}_192x160.yuv")
    lossless("coded/dog.mkv", views(1))
    done = run("compare", "sources", "coded", "-m", "psnr", "--json", code=1)
    assert [row["value"] for row in json.loads(done.stdout)] == [200, 200]
    assert "one clip whose name starts dog, but holds 0" in done.stderr
    assert len(json.loads(run("compare", "coded/cat_best.mkv", "coded", "-m", "psnr", "--json").stdout)) == 3
    with pytest.raises(Error, match="holds 2"):
        original_of(Path("a.mp4"), [Path("a_cif.yuv"), Path("a_qcif.yuv")])


def test_a_smaller_rung_is_scaled_up(tmp_path):
    original = lossless(tmp_path / "a.mkv", views(2))
    small = [cv2.resize(frame, (96, 80), interpolation=cv2.INTER_AREA) for frame in views(2)]
    rung = lossless(tmp_path / "b.mkv", small)
    planes = (video_files.decoded(each)[0].to_ndarray() for each in (original, rung))
    enlarged = next(planes)[:160], cv2.resize(next(planes)[:80], SIZE, interpolation=cv2.INTER_CUBIC)
    found, notices = scored(original, rung, "psnr", scale=True)
    assert found["psnr"].frames[0] == pytest.approx(video_files.psnr(*enlarged), abs=0.3) and not notices
    with pytest.raises(Error, match="--scale"):
        quality.compare_clips(original, rung)
    assert "stretched" in scored(original, lossless(rung, views(2, (96, 40))), "psnr", scale=True)[1]


@pytest.mark.parametrize(
    ("shown", "times", "notice"),
    [
        ([0, 1, 2, 5, 6, 7], [1400, 1440, 1480, 1600, 1640, 1680], "no frame at the time of 2 "),
        ([0, 2, 4, 6], [0, 80, 160, 240], "no frame at the time of 4 "),
        ([0, 0, 1, 1, 2, 3, 4, 5, 6, 7], [0, 21, 40, 60, 72, 131, 160, 200, 240, 280], ""),
        ([0, 1, 2, 3, 4, 5, 6, 7, 7], list(range(0, 360, 40)), "outlasts the reference by 1 "),
    ],
)
def test_frames_pair_by_time(shown, times, notice, tmp_path):
    frames = video_files.pan(8, 3)
    copy = lossless(tmp_path / "b.mkv", [frames[n] for n in shown], times=times)
    found, notices = scored(lossless(tmp_path / "a.mkv", frames), copy, "psnr", by_time=True)
    assert found["psnr"].frames.tolist() == [200] * sum(time - times[0] < 300 for time in times)
    assert notice in notices if notice else not notices
