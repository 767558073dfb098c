"""The output is the source in all but the lost frames."""

import os
import warnings
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from video_files import decoded, frozen, pan, pictures, psnr, samples, times, view, without, write

import percodec

TRUTH = pan(12)
DAMAGED = frozen(TRUTH, 6)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("error", percodec.Notice)


def codec_of(path):
    with av.open(path) as file:
        return file.streams.video[0].codec_context.codec.canonical_name


@pytest.mark.parametrize(
    ("suffix", "codec", "layout"),
    [
        ("mp4", "libx264", "yuv420p"),
        ("mp4", "libx264", "yuvj420p"),
        ("mp4", "libx265", "yuv420p10le"),
        ("mp4", "libsvtav1", "yuv420p"),
        ("mkv", "libx264", "yuv444p"),
        ("mkv", "ffv1", "bgra"),
        ("mkv", "ffv1", "gray16le"),
        ("mov", "prores_ks", "yuv422p10le"),
        ("webm", "libvpx-vp9", "yuv420p"),
        ("webm", "libvpx", "yuv420p"),
        ("avi", "mpeg4", "yuv420p"),
        ("avi", "mjpeg", "yuvj422p"),
        ("avi", "libx264", "yuv420p"),
        ("y4m", "rawvideo", "yuv422p"),
    ],
)
def test_codec_layout_and_times_are_the_sources(suffix, codec, layout, monkeypatch):
    monkeypatch.setenv("SVT_LOG", "0")
    source = write(f"in.{suffix}", DAMAGED, codec=codec, layout=layout, bit_rate=2_000_000)
    data, output, exact = source.read_bytes(), f"out.{suffix}", f"exact.{suffix}"
    assert percodec.repair(source, output).repaired == [6]
    given, made = pictures(source), pictures(output)
    assert (codec_of(output), decoded(output)[0].format.name) == (codec_of(source), layout)
    assert min(psnr(given[n], made[n]) for n in (0, 5, 11)) > 36
    assert psnr(made[6], made[5]) < psnr(given[6], given[5]) - 5
    assert suffix == "avi" or times(output) == times(source)

    percodec.repair(source, exact, lossless=True)
    alike = [samples(a) == samples(b) for a, b in zip(decoded(source), decoded(exact), strict=True)]
    assert alike == [number != 6 for number in range(12)]
    assert source.read_bytes() == data


def test_a_film_rate_stays_a_fraction_and_the_clip_keeps_its_length():
    rate = Fraction(24000, 1001)
    percodec.repair(write("in.mp4", without(TRUTH, 4, 5), rate=rate), "out.mp4")
    assert times("out.mp4") == [number / rate for number in range(12)]
    with av.open("out.mp4") as file:
        assert file.streams.video[0].duration * file.streams.video[0].time_base == 12 / rate


def test_a_variable_rate_keeps_every_timestamp_and_places_the_made_frame_by_it():
    stamps = [500, 530, 611, 640, 660, 760, 790, 872]
    source = write(
        "in.mkv", [view((time - 500) / 15) for time in stamps], times=stamps, codec="ffv1", layout="bgr0"
    )
    percodec.repair(source, "out.mkv", frames=[4])
    assert times("out.mkv") == [Fraction(time, 1000) for time in stamps]
    assert psnr(pictures("out.mkv")[4], pictures(source)[4]) > 40
    with pytest.warns(percodec.Notice, match="times were changed"):
        percodec.repair(write("in.mp4", pan(8), times=stamps), "out.y4m")


def sound_and_words(file, video):
    """Two sound tracks, subtitles, chapters, a font and tags."""
    file.metadata.update(title="A $title; `with` quotes", CAMERA="one")
    file.set_chapters(
        [{"id": 1, "start": 0, "end": 400, "time_base": Fraction(1, 1000), "metadata": {"title": "Start"}}]
    )
    file.add_attachment("font.ttf", "font/ttf", b"glyphs")
    tracks = [file.add_stream(codec, rate=8000, layout="mono") for codec in ("flac", "pcm_s16le")]
    tracks[0].metadata.update(title="LPCM->FLAC", language="deu")
    tracks[1].disposition = av.stream.Disposition.comment
    Path("words.srt").write_text("1\n00:00:00,100 --> 00:00:00,300\nHello\n")
    with av.open("words.srt") as words:
        subtitles, packets = file.add_stream_from_template(words.streams[0]), [next(words.demux())]
        packets[0].stream = subtitles
    for track in tracks:
        noise = np.random.default_rng(0).integers(-999, 999, (1, 3840), np.int16)
        frame = av.AudioFrame.from_ndarray(noise, layout="mono")
        frame.rate, frame.pts = 8000, 0
        packets += [*track.encode(frame), *track.encode()]
    return packets


def all_but_the_picture(path):
    with av.open(path) as file:
        streams = [
            (each.type, each.language, each.metadata.get("title"), each.disposition) for each in file.streams
        ]
        packets = sorted(
            (each.stream_index, each.pts, bytes(each))
            for each in file.demux()
            if each.size and each.stream_index
        )
        return streams, packets, file.chapters(), file.metadata, file.streams.attachments[0].data


def test_sound_subtitles_chapters_and_tags_are_copied():
    percodec.repair(write("in.mkv", DAMAGED, extras=sound_and_words), "out.mkv")
    kept = all_but_the_picture("out.mkv")
    assert kept == all_but_the_picture("in.mkv")
    assert ("audio", "deu", "LPCM->FLAC") in [stream[:3] for stream in kept[0]] and len(kept[1]) >= 3


def hiss(file, video):
    track = file.add_stream("aac", rate=48000, layout="mono")
    frame = av.AudioFrame.from_ndarray(
        np.random.default_rng(0).integers(-999, 999, (1, 96000), np.int16), layout="mono"
    )
    frame.rate, frame.pts = 48000, 0
    return [*track.encode(frame), *track.encode()]


def sound(path):
    with av.open(path) as file:
        return [
            (packet.pts * packet.time_base, bytes(packet)) for packet in file.demux(audio=0) if packet.size
        ]


def test_aac_keeps_its_bytes_and_its_times():
    percodec.repair(write("in.mp4", without(TRUTH, 6), extras=hiss), "out.mp4")
    assert sound("out.mp4") == sound("in.mp4")


def test_two_joined_recordings_play_one_after_the_other():
    part = write("in.ts", pan(50), extras=hiss)
    part.write_bytes(part.read_bytes() * 2)
    with pytest.warns(percodec.Notice) as notices:
        percodec.repair(part, "out.mp4")
    assert sum("do not increase" in str(notice.message) for notice in notices) == 1
    assert set(np.diff(times("out.mp4"))) == {Fraction(1, 25)}
    assert len(sound("out.mp4")) == len(sound("in.ts"))
    assert abs(sound("out.mp4")[-1][0] - times("out.mp4")[-1]) < 0.1


def test_streams_that_a_container_cannot_hold_are_named():
    with pytest.warns(percodec.Notice) as notices:
        percodec.repair(write("in.mkv", DAMAGED, extras=sound_and_words), "out.webm")
    text = " ".join(str(notice.message) for notice in notices)
    assert all(name in text for name in ("(flac)", "(pcm_s16le)", "subtitle", "attachment", "encoded as vp9"))


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
@pytest.mark.parametrize("lossless", [False, True])
def test_rotation_aspect_depth_and_colour_tags_are_kept(suffix, lossless):
    tags = {"colorspace": 9, "color_primaries": 9, "color_trc": 16, "color_range": 2}

    def turned(file, video):
        video.set_display_rotation(90)
        return []

    aspect = Fraction(4, 3)
    source = write("in.mp4", DAMAGED, layout="yuv420p10le", extras=turned, sample_aspect_ratio=aspect, **tags)
    percodec.repair(source, f"out.{suffix}", lossless=lossless)
    made = decoded(f"out.{suffix}")[6]
    assert {name: getattr(made, name) for name in tags} == tags
    assert (made.rotation, made.format.name) == (90, "yuv420p10le")
    assert (np.frombuffer(samples(made)[0], "<u2") % 4).any()
    with av.open(f"out.{suffix}") as file:
        assert file.streams.video[0].sample_aspect_ratio == aspect


@pytest.mark.parametrize("reencode", [False, True])
def test_hdr_data_is_kept(reencode):
    options = {"x265-params": "log-level=none:max-cll=1000,400"}
    source = write("in.mkv", DAMAGED, codec="libx265", layout="yuv420p10le", options=options)
    percodec.repair(source, "out.mkv", reencode=reencode)
    light = bytes(decoded("out.mkv")[0].side_data["CONTENT_LIGHT_LEVEL"])
    assert np.frombuffer(light, np.uint32).tolist() == [1000, 400]


def test_what_an_output_cannot_keep_is_named():
    source = write("in.mp4", DAMAGED, color_primaries=9)
    with pytest.warns(percodec.Notice, match="could not keep: colour tags"):
        percodec.repair(source, "out.y4m")


@pytest.mark.parametrize("suffix", ["webm", "avi", "y4m"])
def test_the_pixel_aspect_is_kept_where_only_the_container_holds_it(suffix):
    source = write("in.mp4", DAMAGED, sample_aspect_ratio=Fraction(4, 3))
    percodec.repair(source, output := f"out.{suffix}", lossless=True)
    with av.open(output) as file:
        aspect = file.streams.video[0].sample_aspect_ratio
        assert (aspect.numerator, aspect.denominator) == (4, 3)


@pytest.mark.parametrize("color_range", [1, 2])
def test_a_made_frame_of_a_bt709_clip_has_the_true_brightness_and_colour(color_range):
    truth = write("in.mkv", TRUTH, codec="ffv1", colorspace=1, color_range=color_range)
    percodec.repair(truth, "out.mkv", frames=[6])
    for true, made in zip(samples(decoded(truth)[6]), samples(decoded("out.mkv")[6]), strict=True):
        assert np.frombuffer(made, np.uint8).mean() == pytest.approx(
            np.frombuffer(true, np.uint8).mean(), abs=0.15
        )


def test_a_frame_lost_at_a_cut_repeats_one_side():
    percodec.repair(write("in.mp4", without(pan(8) + pan(8, name="astronaut"), 8)), "out.mkv", lossless=True)
    made = [samples(frame) for frame in decoded("out.mkv")]
    assert made[8] in (made[7], made[9])


def test_named_frames_at_the_ends_repeat_their_neighbour_and_no_others_are_sought():
    report = percodec.repair(write("in.mp4", DAMAGED), "out.mkv", frames=[0, 10, 11], lossless=True)
    made = [samples(frame) for frame in decoded("out.mkv")]
    assert report.repaired == [0, 10, 11] and len(made) == 12
    assert made[0] == made[1] and made[9] == made[10] == made[11]


@pytest.mark.parametrize(("fps", "kept"), [(50, range(0, 24, 2)), (60, (0, 12, 24)), ("59.94", (0, 12, 24))])
def test_raising_the_rate_fills_an_even_grid_and_mends_losses_too(fps, kept):
    source = write("in.mkv", frozen(TRUTH, 7), codec="ffv1", layout="bgr0")
    report = percodec.repair(source, "out.mp4", fps=fps, method="flow")
    rate = Fraction(60000, 1001) if fps == "59.94" else Fraction(fps)
    assert times("out.mp4") == [number / rate for number in range(report.frames)]
    assert abs(report.frames / rate - Fraction(12, 25)) < 1 / rate
    assert set(range(report.frames)) - set(report.repaired) == set(kept) - {14}
    made = pictures("out.mp4")[: int(11 * rate / 25)]
    assert min(psnr(frame, view(float(50 * number / rate))) for number, frame in enumerate(made)) > 37


def test_a_sound_clip_is_copied_and_not_encoded_again(tmp_path):
    source = write("in.mp4", TRUTH)
    percodec.repair(source, "out.mp4")
    assert (tmp_path / "out.mp4").read_bytes() == source.read_bytes()


def test_the_result_does_not_depend_on_the_number_of_threads(monkeypatch):
    source = write("in.mp4", frozen(pan(), 5, 6, 14))
    for threads in "13":
        monkeypatch.setenv("PERCODEC_THREADS", threads)
        percodec.repair(source, f"{threads}.y4m")
    assert list(map(samples, decoded("1.y4m"))) == list(map(samples, decoded("3.y4m")))


@pytest.mark.skipif(not hasattr(os, "sched_getscheduler"), reason="Only Linux lets the encoder do this.")
def test_encoding_av1_leaves_the_callers_priority_alone(monkeypatch):
    monkeypatch.setenv("SVT_LOG", "0")
    policy = os.sched_getscheduler(0)
    percodec.repair(write("in.mp4", DAMAGED, codec="libsvtav1"), "out.mp4")
    assert os.sched_getscheduler(0) == policy


def test_sound_that_cannot_be_copied_is_converted_without_loss():
    noise = np.random.default_rng(0).integers(-999, 999, (1, 2 * 24000), np.int16)

    def blu_ray_sound(file, video):
        track = file.add_stream("pcm_bluray", rate=48000, layout="stereo", format="s16")
        frames = [av.AudioFrame.from_ndarray(part, layout="stereo") for part in np.hsplit(noise, 100)]
        for number, frame in enumerate(frames):
            frame.rate, frame.pts = 48000, 240 * number
        return [packet for frame in (*frames, None) for packet in track.encode(frame)]

    with pytest.warns(percodec.Notice, match="converted to flac without loss"):
        percodec.repair(write("in.m2ts", DAMAGED, extras=blu_ray_sound), "out.mkv")
    with av.open("out.mkv") as file:
        assert np.array_equal(np.hstack([frame.to_ndarray() for frame in file.decode(audio=0)]), noise)


def test_a_broadcasts_late_clock_starts_at_zero_in_other_containers():
    source = write("in.ts", DAMAGED, times=[30_000_000 + 40 * number for number in range(12)])
    percodec.repair(source, "out.mkv")
    percodec.repair(source, "out.ts")
    assert times("out.mkv") == [Fraction(number, 25) for number in range(12)]
    assert times("out.ts") == times(source)
