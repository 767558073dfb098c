import numpy as np
import pytest
from moving_pictures import panning, write_luma
from scipy.ndimage import gaussian_filter, shift

from percodec import Error, quality
from percodec.quality.video import phase_model
from percodec.quality.video.speed_weights import background_motion, speed_weights

pytestmark = pytest.mark.filterwarnings("ignore::percodec.Notice")


@pytest.fixture(scope="module")
def pan(samples):
    return panning(samples, 20)


@pytest.fixture
def compare(tmp_path):
    def scores(reference, clip, *metrics):
        paths = (
            write_luma(tmp_path / f"{n}.mkv", np.rint(each).clip(0, 255))
            for n, each in enumerate((reference, clip))
        )
        return quality.compare_clips(*paths, metrics)

    return scores


def line_jitter(frames, reach, dice):
    return [[np.roll(line, round(dice.uniform(-reach, reach))) for line in frame] for frame in frames]


def frame_jitter(frames, reach, dice):
    return [shift(frame, dice.uniform(-reach, reach, 2), float, mode="reflect") for frame in frames]


def dropped(frames, run, dice):
    return frames[np.arange(len(frames)) // (run + 1) * (run + 1)]


def noisy(frames, sigma, dice):
    return frames + dice.normal(0, sigma, frames.shape)


def blurred(frames, sigma, dice):
    return gaussian_filter(frames.astype(float), (0, sigma, sigma))


@pytest.mark.parametrize(
    ("distort", "levels"),
    [
        (line_jitter, (0.6, 2, 6)),
        (frame_jitter, (0.2, 0.6, 3)),
        (dropped, (1, 4, 9)),
        (noisy, (2, 6, 20)),
        (blurred, (1, 2, 4)),
    ],
)
def test_smoothness_rises_with_each_of_li_s_distortions(distort, levels, pan, compare):
    clips = [pan, *(distort(pan, level, np.random.default_rng(0)) for level in levels)]
    values = [compare(pan, clip, "smoothness")["smoothness"].value for clip in clips]
    assert values[0] == 0 and np.all(np.diff(values) > 0), values


@pytest.mark.parametrize("lost", [6, 7, 8])
def test_smoothness_finds_a_jump_wherever_it_falls_in_a_group(lost, pan, compare):
    frames = compare(pan[:18], np.delete(pan, [lost, lost + 1], axis=0), "smoothness")["smoothness"].frames
    assert frames[lost - 1 : lost + 1].max() == frames.max() > 2 * np.median(frames)


def test_smoothness_needs_three_frames(pan, compare):
    with pytest.raises(Error, match="at least 3 frames, but there are 2"):
        compare(pan[:2], pan[:2], "smoothness")


def test_the_fit_recovers_eq_3_33():
    theta = (np.arange(63) - 31) * 2 * np.pi / 63
    heights = np.exp(-((np.abs(np.sin((theta - 10 * np.pi / 63) / 2)) / 0.12) ** 1.2)) + 0.02
    ((centre, alpha, beta, floor, misfit),) = phase_model.features(np.rint([1e6 * heights]))
    assert centre == 5 and misfit < 0.005
    assert [alpha, beta, floor] == pytest.approx([0.12, 1.2, 0.02], rel=0.3)


def texture(seed, shape=(96, 128)):
    return np.float32(128 + 150 * gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.2)).clip(
        0, 255
    )


def with_object(step, pan):
    frame = np.roll(texture(0), step * pan, axis=1)
    frame[30:66, 40 + step * (pan + 3) :][:, :36] = texture(1, (36, 36))
    return frame


def test_the_background_is_the_commonest_motion_and_not_the_mean():
    flow = np.float32(np.random.default_rng(0).normal((3.2, -1.1), 0.1, (60, 80, 2)))
    flow[:25] = np.random.default_rng(1).uniform(-20, -5, (25, 80, 2))
    assert background_motion(flow) == pytest.approx([3.2, -1.1], abs=0.05)


@pytest.mark.parametrize("pan", [0, 2])
def test_weights_are_eq_2_30_of_the_true_motion(pan):
    weights = speed_weights(with_object(0, pan), with_object(1, pan), rate=30)
    for place, relative in ((np.s_[40:56, 50:66], 3), (np.s_[75:90, 20:100], 0)):
        information = 0.2 * np.log(1 + relative / 0.32) + 0.09
        uncertainty = np.log(1 + pan / 0.32) - 2.5 * np.log(1 + 1 / 0.07) + 2.25  # At full contrast.
        assert np.median(weights[place]) == pytest.approx(information - uncertainty, abs=0.08)


def test_the_same_fault_costs_more_on_what_moves(compare):
    frames = np.array([with_object(step, 0) for step in range(3)]).round().clip(5, 255)
    on_object, on_background = frames.copy(), frames.copy()
    on_object[:, 40:56, 52:68] -= 5
    on_background[:, 40:56, 100:116] -= 5
    first, second = (compare(frames, each, "psnr", "speed-psnr") for each in (on_object, on_background))
    assert first["psnr"].value == pytest.approx(second["psnr"].value, abs=0.01)
    assert first["speed-psnr"].value < second["speed-psnr"].value - 0.2


def test_speed_ssim_is_eq_2_27_over_all_frames(pan, compare):
    frames = np.float32(pan[[0, 1, 5, 6]])
    clip = np.rint(noisy(frames, np.c_[[1, 1, 9, 3]][..., None], np.random.default_rng(0))).clip(0, 255)
    maps = [quality.ssim_map(*pair, data_range=255) for pair in zip(frames, clip, strict=True)]
    weights = [speed_weights(frames[n], frames[abs(n - 1)], 25)[5:-5, 5:-5] for n in range(4)]
    found = compare(frames, clip, "speed-ssim")["speed-ssim"]
    assert found.value == pytest.approx(np.average(maps, weights=weights), abs=1e-5)
    assert found.frames == pytest.approx(np.average(maps, (1, 2), weights), abs=1e-5)


def test_flat_frames_carry_no_weight_and_still_get_a_score(compare):
    flat = np.full((4, 32, 40), 100.0)
    found = compare(flat, flat + 3, "psnr", "ssim", "speed-psnr", "speed-ssim", "smoothness")
    assert found["speed-psnr"].value == pytest.approx(found["psnr"].value)
    assert found["speed-ssim"].value == pytest.approx(found["ssim"].value)
    assert found["smoothness"].value == 0
