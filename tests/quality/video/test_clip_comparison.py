import tracemalloc

import av
import numpy as np
import pytest
from moving_pictures import panning, write_luma
from PIL import Image

from percodec import Error, quality
from percodec.runtime.notices import collecting_notices


@pytest.fixture(scope="module")
def pan(samples):
    return panning(samples, 90)


@pytest.fixture(scope="module")
def grainy(pan):
    sigmas = np.linspace(1, 6, len(pan))[:, None, None]
    return (
        np.rint(pan + sigmas * np.random.default_rng(0).normal(size=pan.shape)).clip(0, 255).astype(np.uint8)
    )


@pytest.fixture
def compare(tmp_path):
    """Gives the scores, and all notices as one text."""

    def scores(reference, clip, metrics="psnr", offset=0, first=None, **second):
        paths = (
            write_luma(tmp_path / "a.mkv", reference, **first or {}),
            write_luma(tmp_path / "b.mkv", clip, **second),
        )
        with collecting_notices() as notices:
            return quality.compare_clips(*paths, metrics, offset=offset), " ".join(notices)

    return scores


def test_psnr_is_what_ffmpeg_gives_for_the_y_plane(pan, grainy, compare, tmp_path):
    found, notices = compare(pan[:20], grainy[:20])
    graph = av.filter.Graph()
    with av.open(tmp_path / "a.mkv") as first, av.open(tmp_path / "b.mkv") as second:
        sources, psnr = (
            [graph.add_buffer(template=each.streams.video[0]) for each in (first, second)],
            graph.add("psnr"),
        )
        for number, source in enumerate(sources):
            source.link_to(psnr, 0, number)
        psnr.link_to(graph.add("buffersink"))
        graph.configure()
        for frames in [*zip(first.decode(), second.decode(), strict=True), (None, None)]:
            for source, frame in zip(sources, frames, strict=True):
                source.push(frame)
        errors = [float(graph.pull().metadata["lavfi.psnr.mse.y"]) for _ in range(20)]
    assert found["psnr"].frames == pytest.approx(10 * np.log10(255**2 / np.array(errors)), abs=1e-3)
    assert found["psnr"].value == pytest.approx(10 * np.log10(255**2 / np.mean(errors)), abs=1e-3)
    assert not notices


def test_any_metric_for_images_scores_each_frame(pan, grainy, compare):
    names = ["ssim", "min-ssim", "cw-ssim", "vifp", "dnt"]
    found, _ = compare(pan[::30], grainy[::30], names)
    for name in names:
        values = [quality.score(name, *pair) for pair in zip(grainy[::30], pan[::30], strict=True)]
        assert found[name].frames == pytest.approx(values)
        assert found[name].value == pytest.approx(min(values) if name == "min-ssim" else np.mean(values))


def test_identical_clips_have_the_documented_psnr(pan, compare):
    found, notices = compare(pan[:4], pan[:4], ["psnr", "psnr-rgb", "speed-psnr"])
    assert [each.value for each in found.values()] == [200] * 3 and not notices


@pytest.mark.parametrize("offset", [1, -1, 6, -20])
def test_an_offset_is_found_and_can_be_undone(offset, pan, grainy, compare):
    reference, clip = pan[20:60], grainy[20 + offset : 60 + offset]
    assert f"Use --offset {offset} " in compare(reference, clip)[1]
    assert f"Use --offset {offset} " in compare(reference, clip, offset=offset + 2)[1]
    found, notices = compare(reference, clip, offset=offset)
    assert "misaligned" not in notices and found["psnr"].frames.size == 40 - abs(offset)
    assert found["psnr"].value > 35


def test_lost_and_added_frames_are_placed(pan, grainy, compare):
    order = [*range(15), *range(17, 35), *range(30, 60)]
    notices = compare(pan[:60], grainy[order])[1]
    assert "+2 from frame 15, -3 from frame 33" in notices
    assert "has 63 frames and the reference 60. Only 60 pairs" in notices


def test_an_offset_beyond_reach_is_not_passed_in_silence(pan, grainy, compare):
    assert "misaligned" in compare(pan[:15], grainy[75:])[1]


def test_a_frozen_frame_or_a_still_scene_is_no_offset(pan, grainy, compare):
    assert not compare(pan[:30], grainy[[*range(10), 9, 9, *range(12, 30)]])[1]
    still = [pan[0] + np.random.default_rng(seed).integers(0, 4, (30, 64, 80)) for seed in (0, 1)]
    assert not compare(*still)[1]


def stretched(frames):
    return np.rint((frames - 16.0) * 255 / 219)


def test_a_clip_is_brought_to_the_reference_s_range(pan, compare):
    found, notices = compare(pan[:5], stretched(pan[:5]), full_range=True)
    assert "has full range and the reference limited" in notices and found["psnr"].value > 55


def test_a_wrong_range_tag_is_noticed(pan, compare):
    assert "range tag is likely wrong" in compare(pan[:5], stretched(pan[:5]))[1]


def test_all_ten_bits_count(pan, compare):
    found, notices = compare(pan[:3], pan[:3] * np.uint16(4) + 1, depth=10)
    assert found["psnr"].value == pytest.approx(20 * np.log10(255 * 4), abs=0.01) and "10 bits" in notices


def test_rotation_is_applied_first(pan, compare):
    found, notices = compare(pan[:3], np.rot90(pan[:3], -1, (1, 2)), rotation=90)
    assert found["psnr"].value == 200 and not notices


def test_colour_is_read_by_each_clip_s_matrix(compare):
    """The same orange, in the samples of BT.709 and of BT.601."""
    tagged = {"matrix": 1, "chroma": (96, 174)}
    found, notices = compare(
        np.full((2, 16, 16), 117),
        np.full((2, 16, 16), 123),
        "psnr-rgb",
        first=tagged,
        matrix=6,
        chroma=(91, 175),
    )
    assert found["psnr-rgb"].value > 40 and "converted to full-range RGB" in notices


def test_another_rate_is_noticed_and_frames_stay_in_order(pan, compare):
    found, notices = compare(pan[:9], pan[:9], rate=30)
    assert found["psnr"].value == 200 and "30 frames a second and the reference 25" in notices


def test_a_folder_of_numbered_images_is_a_clip(pan, tmp_path):
    for number, frame in enumerate(pan[:4]):
        Image.fromarray(frame).save(tmp_path / f"f{number}.png")
    video = write_luma(tmp_path / "a.mkv", pan[:4], full_range=True)
    assert quality.compare_clips(video, tmp_path)["psnr"].value == 200


def test_a_frame_that_a_metric_refuses_is_left_out_with_a_notice(pan, compare):
    frames = np.concatenate([np.full_like(pan[:1], 16), pan[:2]])
    found, notices = compare(frames, frames, "vifp")
    assert np.isnan(found["vifp"].frames[0]) and found["vifp"].value == pytest.approx(1)
    assert "1 of 3 frames have no vifp" in notices
    with pytest.raises(Error, match="reference is flat"):
        compare(frames[:1], frames[:1], "vifp")


def test_clips_that_cannot_be_compared_get_a_clear_error(pan, compare):
    with pytest.raises(Error, match="reference is 80x64 but the clip is 78x64"):
        compare(pan[:2], pan[:2, :, 2:])
    with pytest.raises(Error, match="ms-ssim needs at least 176"):
        compare(pan[:2], pan[:2], "ms-ssim")
    with pytest.raises(Error, match="no frames in common"):
        compare(pan[:2], pan[:2], offset=2)
    with pytest.raises(Error, match="takes clips and not images"):
        quality.score("speed-ssim", pan[0], pan[0])


def test_frames_are_not_kept(pan, tmp_path):
    peaks = []
    for count in (5, 110, 220):  # The first run loads what is needed.
        clip = write_luma(tmp_path / f"{count}.mkv", np.resize(pan, (count, 64, 80)))
        tracemalloc.start()
        quality.compare_clips(clip, clip, "psnr")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 110 * pan[0].size / 4
