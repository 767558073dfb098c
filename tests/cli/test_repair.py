import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from video_files import decoded, frozen, interlaced, pan, pictures, psnr, without, write

TRUTH = pan(14)


@pytest.fixture
def clip(run):
    return write("in.mp4", without(frozen(TRUTH, 4), 9))


def listing(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def test_the_report_gives_frames_time_kind_and_action(run, clip):
    report = json.loads(run("repair", clip, "--json").stdout)
    assert (report["repaired"], report["frames"], report["output"]) == ([4, 9], 14, "in.repaired.mp4")
    shared = {"count": 1, "action": "interpolated", "note": "", "confidence": pytest.approx(1, abs=0.1)}
    assert report["events"] == [
        {"kind": "frozen", "first": 4, "last": 4, "time": 0.16, "input_frame": 4, **shared},
        {"kind": "missing", "first": 9, "last": 9, "time": 0.36, "input_frame": 9, **shared},
    ]
    assert psnr(pictures("in.repaired.mp4")[9], TRUTH[9]) > psnr(TRUTH[8], TRUTH[9]) + 4


def test_a_dry_run_writes_only_the_contact_sheet(run, clip):
    table = run("repair", clip, "--dry-run", "--contact-sheet", "sheet.png").stdout
    assert "frozen" in table and "Would make 2 of 14 frames." in table
    assert listing() == ["in.mp4", "sheet.png"]
    assert np.asarray(Image.open("sheet.png")).std() > 20


def test_frames_takes_numbers_and_runs(run, clip):
    arguments = ("repair", clip, "--frames", "2, 6-7", "--criterion", "smoothness", "--json")
    assert json.loads(run(*arguments).stdout)["repaired"] == [2, 6, 7]
    assert len(decoded("in.repaired.mp4")) == 13


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--frames", "7-3"], 2, "not a list of frames"),
        (["--frames", "2-99999999999"], 1, "frames are 0 to 12"),
        (["--frames", "0-12"], 1, "none is left"),
        (["--insert", "0"], 1, "none can come before frame 0"),
        (["--fps", "nan"], 2, "not a frame rate"),
        (["--fps", "10"], 1, "only be raised"),
        (["--method", "flow", "--criterion", "dnt"], 2, "only the method auto"),
        (["-o", "in.mp4", "--force"], 2, "never replaces its input"),
        (["-o", "out.gif"], 2, "cannot be written as .gif"),
        (["-o", "-"], 2, "cannot be piped"),
        (["-o", "frames", "--lossless"], 1, "bit for bit"),
        (["--contact-sheet", "sheet.jpg"], 2, "PNG"),
    ],
)
def test_a_bad_call_is_explained_and_writes_nothing(run, clip, arguments, code, message):
    assert message in run("repair", clip, *arguments, code=code).stderr
    assert listing() == ["in.mp4"]


def test_an_existing_output_needs_force(run, clip):
    Path("out.mkv").write_text("old")
    assert "--force" in run("repair", clip, "-o", "out.mkv", code=1).stderr
    run("repair", clip, "-o", "out.mkv", "--force")
    assert len(decoded("out.mkv")) == 14


def test_a_failure_while_writing_leaves_nothing(run, clip, monkeypatch):
    def fail(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("percodec.media.video.splicing.splice.verify", fail)
    run("repair", clip, code=130)
    assert listing() == ["in.mp4"]


def test_the_rate_of_interlaced_video_is_not_raised(run):
    write("in.mp4", interlaced(pan(28)), options={"flags": "+ildct+ilme"})
    assert "Deinterlace" in run("repair", "in.mp4", "--fps", "50", code=1).stderr


def test_the_report_counts_the_frames_copied_and_reencode_copies_none(run):
    write("in.mp4", frozen(pan(24), 4), options={"g": "8", "sc_threshold": "0"})
    assert "16 copied, 8 encoded" in run("repair", "in.mp4").stdout
    assert "0 copied, 24 encoded" in run("repair", "in.mp4", "--reencode", "--force").stdout


def test_a_skip_gets_the_advice_that_mends_it(run):
    frames = pan(30)
    write("in.mp4", frames[:15] + frames[16:])
    assert "--insert 15" in run("repair", "in.mp4", "--dry-run").stderr
    run("repair", "in.mp4", "--insert", "15")
    made = pictures("in.repaired.mp4")
    assert len(made) == 30 and psnr(made[15], frames[15]) > psnr(frames[14], frames[15]) + 4


def test_a_cut_off_file_gives_what_can_be_read(run):
    data = write("in.mkv", frozen(pan(24), 4), codec="ffv1").read_bytes()
    Path("in.mkv").write_bytes(data[: len(data) // 2])
    assert run("repair", "in.mkv", "-o", "out.mkv").stderr.count("damaged or cut short") == 1
    assert 8 <= len(decoded("out.mkv")) <= 12


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"Not a film at all", "not a video"),
        (b"ffconcat version 1.0\nfile in.mp4\n", "not a video"),
    ],
)
def test_other_files_and_playlists_are_refused(run, clip, content, message):
    Path("bad.mp4").write_bytes(content)
    assert message in run("repair", "bad.mp4", code=1).stderr


def test_a_name_like_a_protocol_is_a_file_name(run, clip):
    assert "No such file" in run("repair", "concat:in.mp4", "--dry-run", code=1).stderr
    clip.rename("concat:a.mp4")
    run("repair", "concat:a.mp4", "-o", "pipe:1.mp4")
    assert len(decoded("pipe:1.mp4")) == 14


def test_a_folder_keeps_its_names_and_the_bytes_of_good_images(run):
    Path("shot").mkdir()
    for number, frame in enumerate(without(frozen(TRUTH, 4), 9), 101):
        if frame is not None:
            Image.fromarray(frame).save(f"shot/f{number:04}.png")
    assert json.loads(run("repair", "shot", "--json").stdout)["repaired"] == [4, 9]
    assert listing("shot.repaired") == [f"f{number:04}.png" for number in range(101, 115)]
    assert Path("shot.repaired/f0103.png").read_bytes() == Path("shot/f0103.png").read_bytes()
    assert psnr(np.asarray(Image.open("shot.repaired/f0110.png")), TRUTH[9]) > 40
    assert "holds files already" in run("repair", "shot", code=1).stderr
    run("repair", "shot", "--force", "--fps", "50", "--method", "blend")
    assert len(listing("shot.repaired")) == 28
    run("repair", "shot", "-o", "shot.mkv", "--lossless")
    assert np.array_equal(pictures("shot.mkv")[2], TRUTH[2])


def test_a_video_becomes_a_folder_of_images(run, clip):
    assert "only the picture" in run("repair", clip, "-o", "frames").stderr
    assert len(listing("frames")) == 14
    assert psnr(np.asarray(Image.open("frames/000002.png")), pictures(clip)[2]) > 40
