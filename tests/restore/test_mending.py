"""The faults of real recordings: overlays, fields, smears, drift, padding and a change of size."""

from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from video_files import decoded, frozen, interlaced, pan, pictures, psnr, view, write

import percodec
from percodec.media.video.frames import Frame, FrameFormat
from percodec.restore.detection.verdicts import agreement

SIZE = 192, 128
FINE = {"crf": "16"}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def wide_pan(count, speed=2):
    return [view(speed * number, size=SIZE) for number in range(count)]


def mended(source, **choices):
    report = percodec.repair(source, "out.mkv", lossless=True, **choices)
    return report, pictures("out.mkv")


def test_a_freeze_under_a_webcam_is_mended_and_the_webcam_is_kept():
    truth, corner = wide_pan(30), np.s_[-32:, -48:]
    frames = [frame.copy() for frame in frozen(truth, 14, 15)]
    for number, frame in enumerate(frames):
        frame[corner] = view(20 + 12 * np.sin(number), "astronaut", (48, 32))
    report, made = mended(write("in.mp4", frames, options=FINE))
    assert report.repaired == [14, 15]
    assert psnr(made[15][:80], truth[15][:80]) > psnr(frames[15][:80], truth[15][:80]) + 8
    assert psnr(made[15][corner][4:, 4:], pictures("in.mp4")[15][corner][4:, 4:]) > 35


@pytest.mark.parametrize("flags", [{"flags": "+ildct+ilme"}, {}])
def test_fields_are_mended_one_by_one_whatever_the_flag_says(flags):
    truth = interlaced(wide_pan(40, 3))
    source = write("in.mp4", frozen(truth, 10), options=FINE | flags)
    assert percodec.repair(source, "out.mp4").repaired == [10]
    made = pictures("out.mp4")[10]
    assert psnr(made, truth[10]) > psnr(cv2.blur(truth[10], (1, 2)), truth[10]) + 3
    assert decoded("out.mp4")[10].interlaced_frame == bool(flags)


def test_a_skip_and_a_later_repeat_are_put_back_on_time():
    truth = wide_pan(40)
    report, made = mended(write("in.mp4", truth[:15] + truth[16:22] + truth[21:], options=FINE))
    assert (report.repaired, report.frames) == ([15], 40)
    assert min(map(psnr, made, truth)) > 33


def test_lost_packets_are_reported_and_their_smear_is_concealed():
    truth = [view(number + number**2 / 12, size=SIZE) for number in range(24)]
    data = write("in.ts", truth, options=FINE | {"g": "8", "bf": "0", "sc_threshold": "0"}).read_bytes()
    with av.open("in.ts") as file:
        start = [packet.pos for packet in file.demux()][8]
    Path("in.ts").write_bytes(data[: start + 8 * 188] + data[start + 14 * 188 :])
    with pytest.warns(percodec.Notice, match="damaged"):
        report, made = mended("in.ts")
    assert [(event.kind, event.first, event.last) for event in report.events] == [("damaged", 8, 15)]
    before, after = (np.mean(list(map(psnr, each[8:16], truth[8:16]))) for each in (pictures("in.ts"), made))
    assert after > before + 3


def test_raising_the_rate_replaces_the_padding():
    source = write("in.mp4", [view(2 * (number // 2)) for number in range(30)], options=FINE)
    _, made = mended(source, fps=25, method="flow")
    assert min(psnr(frame, view(number)) for number, frame in enumerate(made[:28])) > 33


def test_a_clip_whose_size_changes_gives_one_output():
    parts = frozen(wide_pan(16), 8), [cv2.resize(frame, (144, 96)) for frame in wide_pan(26)[16:]]
    Path("in.h264").write_bytes(b"".join(write("part.h264", part).read_bytes() for part in parts))
    assert percodec.repair("in.h264", "out.mkv").repaired == [8]
    assert [frame.width for frame in decoded("out.mkv")] == [192] * 16 + [144] * 10


def test_two_sides_that_motion_cannot_join_would_make_a_ghost():
    def alike(first, second):
        frames = (Frame(tuple(each.transpose(2, 0, 1)), 0, 1) for each in (first, second))
        return agreement(*frames, FrameFormat.of_pixels(first))

    other = view(0)
    other[8:56, 16:80] = np.random.default_rng(0).integers(0, 256, (48, 64, 1))
    assert alike(view(0), other) < 0.25 < 0.8 < alike(*pan(2, 4))
