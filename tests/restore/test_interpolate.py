import cv2
import numpy as np
import pytest
from video_files import psnr, view

import percodec
from percodec.media.video.frames import FrameFormat, channel_planes
from percodec.restore.choices import CRITERIA, METHODS, Recipe
from percodec.restore.interpolation import bridge
from percodec.restore.interpolation.bridge import Bridge, Neighbour


@pytest.mark.parametrize("t", [0.25, 0.5, 0.8])
@pytest.mark.parametrize("method", ["auto", "wavelet", "flow"])
def test_a_pan_is_followed_to_any_time_and_to_the_borders(method, t):
    made = percodec.interpolate(view(0), view(7), t, method)
    assert psnr(made, view(7 * t)) > 40
    assert psnr(made[:, :2], view(7 * t)[:, :2]) > 35


@pytest.mark.parametrize("t", [0.3, 0.5])
def test_phase_follows_a_small_shift_better_than_a_blend(t):
    phase, blend = (percodec.interpolate(view(0), view(1), t, method) for method in ("phase", "blend"))
    inner = np.s_[8:-8, 8:-8]
    assert psnr(phase[inner], view(t)[inner]) > psnr(blend[inner], view(t)[inner]) + 1


def test_blend_is_the_weighted_mean():
    made = percodec.interpolate(view(0), view(9), 0.2, "blend")
    assert np.abs(made - (0.8 * view(0) + 0.2 * view(9))).max() <= 0.501


def passing(x):
    """A cup that moves to the right, before a backdrop that moves to the left."""
    scene = view(x / 2, size=(160, 96))
    scene[24:72, 40 + x : 88 + x] = view(170, "coffee", (48, 48))
    return scene


def test_auto_handles_occlusion_better_than_flow():
    auto, flow, blend = (
        psnr(percodec.interpolate(passing(0), passing(8), method=method), passing(4))
        for method in ("auto", "flow", "blend")
    )
    assert auto > flow > blend + 3


def test_each_criterion_steers_the_choice_and_beats_a_blend():
    made = [percodec.interpolate(passing(0), passing(8), criterion=name) for name in CRITERIA]
    blend = percodec.interpolate(passing(0), passing(8), method="blend")
    assert len({each.tobytes() for each in made}) == len(CRITERIA)
    assert min(psnr(each, passing(4)) for each in made) > psnr(blend, passing(4))


def lit(frame, gain, offset=0):
    return np.rint(gain * frame + offset).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("method", ["auto", "wavelet", "flow"])
@pytest.mark.parametrize(("gain", "offset", "t"), [(0.88, 0, 0.5), (0.7, 0, 0.25), (0.7, 60, 0.5)])
def test_a_change_of_light_costs_almost_nothing(method, gain, offset, t):
    steady = psnr(percodec.interpolate(passing(0), passing(8), t, method), passing(int(8 * t)))
    made = percodec.interpolate(lit(passing(0), gain, offset), passing(8), t, method)
    assert psnr(made, lit(passing(int(8 * t)), gain + t * (1 - gain), (1 - t) * offset)) > steady - 0.3


def test_a_bright_thing_that_enters_is_no_change_of_light():
    before, after = view(0), view(0)
    after[:, :24] = 255
    assert np.array_equal(percodec.interpolate(before, after)[:, 80:], before[:, 80:])


def test_a_pan_over_a_smooth_wall_is_no_change_of_light():
    before, truth, after = (view(x, "astronaut") for x in (0, 8, 16))
    assert psnr(percodec.interpolate(before, after), truth) > 34


def test_what_stands_still_beside_motion_stays_exact():
    frames = [np.vstack([view(x), view(0, "coffee")]) for x in (0, 6)]
    assert np.array_equal(percodec.interpolate(*frames)[-40:], frames[0][-40:])


def test_the_pattern_of_enlarged_chroma_stays_in_place():
    def decoded(x):
        return cv2.cvtColor(
            cv2.cvtColor(view(x, "astronaut"), cv2.COLOR_RGB2YUV_I420), cv2.COLOR_YUV2RGB_I420
        )

    def steps_within_and_between_cells(frame):
        steps = np.abs(np.diff(cv2.cvtColor(frame, cv2.COLOR_RGB2YCrCb)[..., 1].astype(float)))
        return steps[:, ::2].mean(), steps[:, 1::2].mean()

    within, between = steps_within_and_between_cells(percodec.interpolate(decoded(0), decoded(2)))
    assert within < between / 3


def test_sharp_colour_with_no_pattern_moves_whole():
    noise = np.random.default_rng(0).integers(0, 256, (64, 100, 3), np.uint8)
    scene = cv2.GaussianBlur(noise, (0, 0), 0.8)
    made = percodec.interpolate(scene[:, :96], scene[:, 2:98])
    assert psnr(made[:, 4:-4], scene[:, 5:93]) > 45


def test_a_fast_pan_is_not_blurred():
    def sharpness(frame):
        return np.abs(np.diff(frame[:, 24:-24].astype(float), axis=1)).mean()

    assert sharpness(percodec.interpolate(view(0), view(20))) > 0.95 * sharpness(view(10))


def test_the_network_beats_the_odds_that_it_corrects(monkeypatch):
    def quality():
        return np.mean(
            [psnr(percodec.interpolate(passing(0), passing(2 * x)), passing(x)) for x in (2, 4, 6, 8)]
        )

    trained = quality()
    monkeypatch.setattr(bridge, "trained_mix", lambda candidates, _: bridge.plain_mix(candidates))
    assert trained > quality() + 0.3


@pytest.mark.parametrize("method", ["auto", "wavelet"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 300, 3), (300, 3), (13, 27, 4), (44, 52, 3)])
def test_unrelated_and_flat_frames_of_any_shape_give_a_frame(method, shape):
    noise = np.random.default_rng(0).integers(0, 256, (2, *shape), np.uint8)
    form, flat = FrameFormat.of_pixels(noise[0]), np.zeros(shape, np.uint8)
    for pair in noise, (noise[0], flat), (flat, flat + 200):
        with np.errstate(invalid="raise", divide="raise"):  # So that no NaN is rounded to a pixel.
            made = np.dstack(Bridge(*map(channel_planes, pair), form, Recipe(method)).at(0.5))
        assert made.size == flat.size
    assert (made[..., :3] == 100).all() and np.abs(made - 100.0).max() < 10


@pytest.mark.parametrize("fade", [0, 0.1])
def test_frames_beyond_the_neighbours_follow_motion_that_speeds_up(fade):
    places = {time: 4 * time + 1.2 * time**2 for time in (-1, 0, 1, 2, 3)}
    frames = {time: lit(view(x), 1 - fade * (time + 1)) for time, x in places.items()}
    planes = {time: channel_planes(frame) for time, frame in frames.items()}
    form, outer = FrameFormat.of_pixels(view(0)), (Neighbour(planes[-1], -0.5), Neighbour(planes[3], 1.5))
    straight, curved = (
        np.dstack(Bridge(planes[0], planes[2], form, Recipe(), each).at(0.5)) for each in (None, outer)
    )
    assert psnr(curved, frames[1]) > psnr(straight, frames[1]) + 6


def test_a_large_frame_is_followed_too():
    before, truth, after = (
        cv2.resize(passing(x), (1282, 722), interpolation=cv2.INTER_CUBIC) for x in (0, 4, 8)
    )
    made, blend = (percodec.interpolate(before, after, method=method) for method in ("auto", "blend"))
    assert psnr(made, truth) > psnr(blend, truth) + 6


def test_two_shots_are_never_mixed_even_between_black_bars():
    first, second = (np.pad(view(100, name), ((12, 12), (0, 0), (0, 0))) for name in ("chelsea", "astronaut"))
    assert np.array_equal(percodec.interpolate(first, second, 0.4), first)
    assert np.array_equal(percodec.interpolate(first, second, 0.6), second)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 40, 3), (37, 2, 2), (33, 51, 4), (20, 21, 1)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_still_frame_of_any_shape_and_depth_is_kept_exactly(method, shape, dtype):
    frame = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)
    made = percodec.interpolate(frame, frame, 0.3, method)
    assert made.dtype == dtype and np.array_equal(made, frame)


def test_the_ends_are_the_frames_themselves():
    assert np.array_equal(percodec.interpolate(view(0), view(5), 0), view(0))
    assert np.array_equal(percodec.interpolate(view(0), view(5), 1), view(5))


def test_sixteen_bits_give_the_same_picture_with_more_levels():
    deep = percodec.interpolate(view(0).astype(np.uint16) * 257, view(5).astype(np.uint16) * 257)
    assert psnr(deep / 257, percodec.interpolate(view(0), view(5))) > 50
    assert (deep % 257).any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": 1.5}, "from 0 to 1"),
        ({"t": float("nan")}, "from 0 to 1"),
        ({"method": "magic"}, "no method named"),
        ({"criterion": "psnr"}, "no criterion named"),
        ({"method": "blend", "criterion": "dnt"}, "only the method auto"),
        ({"after": view(0)[1:]}, "must be alike"),
        (dict.fromkeys(("before", "after"), np.zeros((2, 40_000), np.uint8)), "over the limit"),
        ({"after": view(0) / 255}, "float64"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(percodec.Error, match=message):
        percodec.interpolate(**{"before": view(0), "after": view(1), **change})
