"""Only the groups with a repair are encoded again, and the seams hold."""

import base64
import subprocess
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from video_files import decoded, pan, pictures, psnr, samples, times, write

import percodec
from percodec.media.video.splicing.h264 import H264Seam

TRUTH = pan(48, 1)
X265 = "log-level=none:keyint=12:scenecut=0"
ENCODINGS = {
    "closed.mp4": ("libx264", {"x264-params": "scenecut=0"}),
    "open.mkv": ("libx264", {"x264-params": "scenecut=0:open-gop=1:b-adapt=0"}),
    "baseline.ts": ("libx264", {"x264-params": "scenecut=0", "profile": "baseline"}),
    "camera.m2ts": ("libx264", {"x264-params": "scenecut=0", "flags": "+ildct+ilme"}),
    "hevc_open.mp4": ("libx265", {"x265-params": f"{X265}:b-adapt=0"}),
    "hevc_closed.ts": ("libx265", {"x265-params": f"{X265}:open-gop=0"}),
    "vp9.webm": ("libvpx-vp9", {"cpu-used": "8"}),
    "av1.mp4": ("libsvtav1", {"preset": "12"}),
    "mpeg2.mpg": ("mpeg2video", {"bf": "2"}),
    "mpeg4.mp4": ("mpeg4", {"bf": "2"}),
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SVT_LOG", "0")
    warnings.simplefilter("error", percodec.Notice)


def encoded(name):
    codec, options = ENCODINGS[name]
    return write(name, TRUTH, codec=codec, options={"g": "12", **options})


def repair(source, output, **choices):
    return percodec.repair(source, output, method="blend", **choices)


def unchanged(source, output):
    return [samples(a) == samples(b) for a, b in zip(decoded(source), decoded(output), strict=True)]


def stated(path):
    with av.open(str(path)) as file:
        context = file.streams.video[0].codec_context
        stamps = [packet.dts for packet in file.demux(video=0) if packet.dts is not None]
        return context.codec.canonical_name, context.profile, context.level, (np.diff(stamps) > 0).all()


@pytest.mark.parametrize("name", ENCODINGS)
def test_other_groups_are_copied_and_the_patch_is_like_its_source(name):
    source, output = encoded(name), Path(f"out_{name}")
    report = repair(source, output, frames=[17])
    alike = unchanged(source, output)
    assert all(alike[:9] + alike[26:]) and not alike[17]
    assert 32 <= report.copied <= sum(alike) and report.copied + report.encoded == 48
    assert (stated(output), times(output)) == (stated(source), times(source))
    assert min(np.delete(list(map(psnr, pictures(source), pictures(output))), 17)) > 30
    assert output.stat().st_size < 1.15 * source.stat().st_size + 1000


@pytest.mark.parametrize("name", ["open.mkv", "hevc_open.mp4", "mpeg2.mpg"])
def test_patches_at_both_ends_and_an_added_frame(name):
    source, output = encoded(name), f"out_{name}"
    report = repair(source, output, frames=[0, 47], insert=[5])
    given, made = (list(map(samples, decoded(each))) for each in (source, output))
    assert len(made) == 49 and made[15:31] == given[14:30] and report.copied >= 16


def test_a_decoder_that_starts_after_the_patch_has_its_headers():
    repair(source := encoded("open.mkv"), "out.mkv", frames=[17])
    with av.open("out.mkv") as file:
        file.seek(1000, stream=file.streams.video[0])
        assert [samples(frame) for frame in file.decode(video=0)] == list(map(samples, decoded(source)[24:]))


def test_frames_that_an_edit_list_hides_stay_hidden():
    with av.open(str(encoded("closed.mp4"))) as whole, av.open("cut.mp4", "w") as cut:
        stream = cut.add_stream_from_template(old := whole.streams.video[0])
        for packet in filter(lambda each: each.size, whole.demux()):
            early = 5 * old.time_base.denominator // 25
            packet.pts, packet.dts, packet.stream = packet.pts - early, packet.dts - early, stream
            cut.mux(packet)
    data = Path("cut.mp4").read_bytes()
    length = data.index(b"elst") + 12
    shorter = int.from_bytes(data[length : length + 4]) * 41 // 43
    Path("cut.mp4").write_bytes(data[:length] + shorter.to_bytes(4) + data[length + 4 :])
    assert len(decoded("cut.mp4")) == 41
    assert repair("cut.mp4", "out.mp4", frames=[12]).copied == 29
    assert unchanged("cut.mp4", "out.mp4") == [not 7 <= number < 19 for number in range(41)]
    repair("cut.mp4", "out.mkv", frames=[12])
    assert len(decoded("out.mkv")) == 41


@pytest.mark.parametrize(
    ("name", "codec", "layout"), [("in.mov", "prores_ks", "yuva444p10le"), ("in.avi", "mjpeg", "yuvj420p")]
)
def test_an_intra_codec_is_patched_frame_by_frame(name, codec, layout):
    source, output = write(name, TRUTH[:8], codec=codec, layout=layout), f"out_{name}"
    assert repair(source, output, frames=[3]).encoded == 1
    assert unchanged(source, output) == [number != 3 for number in range(8)]
    assert decoded(output)[3].format.name == decoded(source)[3].format.name


@pytest.mark.parametrize("reencode", [False, True])
def test_every_frame_keeps_its_own_captions(reencode):
    def caption(number):
        return b"\0\0\1\6\4\x0e\xb5\0\x31GA94\3\x41\xff\xfc" + bytes([65 + number, 66]) + b"\xff\x80"

    options = {"x264-params": "keyint=12:scenecut=0:bframes=0:slices=1"}
    units, count = (
        write("plain.h264", TRUTH[:24], options=options).read_bytes().split(b"\0\0\1"),
        iter(range(24)),
    )
    captioned = (
        (caption(next(count)) if unit[0] & 31 in (1, 5) else b"") + b"\0\0\1" + unit for unit in units[1:]
    )
    Path("in.h264").write_bytes(b"\0" + b"".join(captioned))
    repair("in.h264", "out.mp4", frames=[5], reencode=reencode)
    assert [bytes(frame.side_data["A53_CC"])[1] for frame in decoded("out.mp4")] == list(range(65, 89))


def test_a_clip_that_lost_nothing_is_remuxed():
    report = percodec.repair(source := encoded("baseline.ts"), "out.mp4")
    assert (report.copied, report.encoded) == (48, 0) and all(unchanged(source, "out.mp4"))


def test_a_whole_encoding_is_near_the_size_of_its_source():
    source = write("in.mp4", TRUTH, options={"crf": "18", "g": "12"})
    repair(source, "out.mp4", frames=[17], reencode=True)
    assert 0.8 < Path("out.mp4").stat().st_size / source.stat().st_size < 1.25


def test_a_splice_that_decodes_wrongly_is_never_delivered(monkeypatch):
    def spoilt(self, packet, leading):
        return packet[:-40] + bytes(reversed(packet[-40:]))

    monkeypatch.setattr(H264Seam, "resumed", spoilt)
    with pytest.warns(percodec.Notice, match="Every frame is encoded again"):
        report = repair(source := encoded("closed.mp4"), "out.mp4", frames=[17])
    assert report.copied == 0 and min(map(psnr, pictures(source)[24:], pictures("out.mp4")[24:])) > 32
    assert sorted(path.name for path in Path().iterdir()) == ["closed.mp4", "out.mp4"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit a file's size.")
def test_a_full_disk_leaves_the_old_output_whole():
    source = encoded("closed.mp4")
    repair(source, "out.mp4", frames=[17])
    old = Path("out.mp4").read_bytes()
    program = f"""
import percodec, resource
for limit in range(300, {len(old)}, {len(old) // 6}):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
    try:
        percodec.repair("closed.mp4", "out.mp4", frames=[17], method="blend")
    except percodec.Error as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, text=True)
    assert done.stdout.count("too large") == len(range(300, len(old), len(old) // 6)), done
    assert Path("out.mp4").read_bytes() == old and len(list(Path().iterdir())) == 2


_WATCH = """async ([address, seconds]) => {
    const video = Object.assign(document.createElement("video"), {muted: true, src: address});
    const next = (name) => new Promise((done, fail) => {
        video.addEventListener(name, done, {once: true});
        video.onerror = () => fail(new Error(video.error.message));
    });
    document.body.append(video);
    await next("loadeddata");
    video.playbackRate = 4;
    await Promise.all([next("ended"), video.play()]);
    const canvas = new OffscreenCanvas(video.videoWidth, video.videoHeight).getContext("2d"), shown = [];
    for (const time of seconds) {
        const painted = new Promise((done) => video.requestVideoFrameCallback(done));
        video.currentTime = time;
        await Promise.all([next("seeked"), painted]);
        canvas.drawImage(video, 0, 0);
        shown.push([...canvas.getImageData(0, 0, video.videoWidth, video.videoHeight).data]);
    }
    return shown;
}"""


@pytest.mark.parametrize("name", ["closed.mp4", "open.mkv", "vp9.webm", "av1.mp4"])
def test_a_browser_plays_and_seeks_across_the_seams(name, new_page):
    repair(encoded(name), output := Path(f"out_{name}"), frames=[17])
    numbers, address = (
        [14, 30, 4, 23, 24],
        f"data:video/mp4;base64,{base64.b64encode(output.read_bytes()).decode()}",
    )
    seconds = [float(Fraction(2 * number + 1, 50)) for number in numbers]
    shown = np.reshape(new_page("about:blank").evaluate(_WATCH, [address, seconds]), (-1, 64, 96, 4))
    frames = [frame[..., 1].ravel() for frame in pictures(output)]
    assert [np.corrcoef(each[..., 1].ravel(), frames)[0, 1:].argmax() for each in shown] == numbers
