"""What counts as lost, and what is left alone. Every clip is coded with loss."""

import numpy as np
import pytest
from PIL import Image
from video_files import frozen, pan, view, without, write

import percodec

BLACK = np.zeros_like(view(0))


@pytest.fixture
def found(tmp_path):
    def scan(frames, max_gap=8, doubtful=False, **storing):
        clip = write(tmp_path / "clip.mp4", frames, **storing)
        report = percodec.repair(clip, max_gap=max_gap, doubtful=doubtful)
        return report.repaired, [(event.kind, event.action, event.note) for event in report.events]

    return scan


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("frozen", frozen),
        ("missing", without),
        ("blank", lambda frames, *lost: without(frames, *lost, fill=BLACK)),
        ("blank", lambda frames, *lost: without(frames, *lost, fill=BLACK + np.uint8([0, 135, 0]))),
    ],
)
@pytest.mark.parametrize("speed", [0.5, 5])
def test_single_losses_and_runs_are_found(found, kind, damage, speed):
    lost = [5, 12, 13, 14, 24]
    assert found(damage(pan(30, speed), *lost), options={"crf": "20"}) == (
        lost,
        [(kind, "interpolated", "")] * 3,
    )


def test_one_gap_can_mix_all_three_kinds(found):
    assert found(without(without(frozen(pan(), 8), 9, fill=BLACK), 10))[0] == [8, 9, 10]


def test_a_sound_clip_has_no_events(found):
    assert found(pan()) == ([], [])


def test_a_slow_fade_is_no_run_of_duplicates(found):
    frames = [(view(0) * (1 - 0.03 * (number // 3))).astype(np.uint8) for number in range(30)]
    repaired, events = found(frames)
    assert not repaired and ("fade", "left", "") in events


def test_a_dip_to_black_is_a_fade(found):
    gains = np.clip(np.abs(np.arange(21) - 10) / 6, 0, 1)
    assert found([(frame * gain).astype(np.uint8) for frame, gain in zip(pan(21), gains, strict=True)]) == (
        [],
        [("fade", "left", "")],
    )


@pytest.mark.parametrize("holds", [[2], [3], [2, 3, 2, 2, 3]])
def test_animation_on_twos_and_threes_is_left(found, holds):
    frames = [frame for number, frame in enumerate(pan(16, 3)) for _ in range(holds[number % len(holds)])]
    repaired, events = found(frames)
    assert not repaired and events[0] == ("animation", "left", "")


@pytest.mark.parametrize(("old", "new"), [(24, 30), (25, 30), (24, 25), (20, 30)])
def test_the_repeats_of_a_rate_conversion_are_left(found, old, new):
    frames = [view(2 * ((number + 3) * old // new)) for number in range(60)]
    repaired, events = found(frames)
    assert not repaired and events[0] == ("conversion", "left", "")


def test_regular_repeats_that_hide_motion_are_losses(found):
    assert found(frozen(pan(40), 6, 12, 18, 24, 30))[0] == [6, 12, 18, 24, 30]


def test_a_held_slide_is_a_still_scene(found):
    assert found([*pan(8), *[view(14)] * 30, *(view(x) for x in range(16, 30, 2))]) == (
        [],
        [("still", "left", "")],
    )


def test_a_blank_frame_in_a_still_scene_is_found(found):
    assert found(without([view(0)] * 20, 9, fill=BLACK))[0] == [9]


def test_a_recorder_that_lingers_on_its_first_frame_lost_nothing(found):
    assert found([view(0), None, *pan()[1:]]) == ([], [("variable-rate", "left", "")])


def test_a_swing_that_turns_round_is_not_frozen(found):
    assert found([view(0.5 * (number - 8.5) ** 2) for number in range(18)])[0] == []


def test_a_long_gap_is_bridged_only_on_request(found):
    frames = frozen(pan(30, 1), *range(8, 19))
    assert found(frames) == ([], [("frozen", "left", "too long")])
    assert found(frames, max_gap=11)[0] == list(range(8, 19))


def test_a_variable_rate_is_left(found):
    times = np.cumsum(np.random.default_rng(0).integers(20, 110, 30)).tolist()
    repaired, events = found([view(time / 30) for time in times], times=times)
    assert not repaired and {kind for kind, *_ in events} == {"variable-rate"}


def test_a_change_of_rate_is_no_run_of_holes(found):
    times = [*range(0, 240, 20), *range(240, 720, 40), *range(720, 960, 20)]
    assert found([view(time / 20) for time in times], times=times)[0] == []


def test_a_hole_is_found_on_a_jittery_clock(found):
    times = (40 * np.arange(24) + np.random.default_rng(1).integers(0, 6, 24)).tolist()
    assert found(without(pan(24), 11), times=times)[0] == [11]


def test_a_cut_is_told_from_a_fast_pan(found):
    shots = pan(10) + pan(10, name="astronaut")
    assert found(without(shots, 10)) == ([10], [("missing", "repeated", "at a cut")])
    assert found(without(shots, 10, fill=BLACK)) == ([], [("blank", "left", "at a cut")])
    assert found(without(pan(20, 9), 10)) == ([10], [("missing", "interpolated", "")])


def test_losses_beside_the_ends_are_mended_and_those_at_the_ends_are_left(found):
    assert found(frozen(pan(), 2, 18))[0] == [2, 18]
    assert found(without(pan(), 2, 18))[0] == [2, 18]
    assert found(frozen(pan(), 19)) == ([], [("still", "left", "")])
    assert found(without(pan(), 0, 19, fill=BLACK)) == ([], [("blank", "left", "at an end")] * 2)


@pytest.mark.parametrize("frames", [pan(1), pan(2), [view(0)] * 3, [BLACK] * 4])
def test_the_shortest_and_emptiest_clips_lose_nothing(found, frames):
    assert found(frames)[0] == []


@pytest.mark.parametrize("damage", [frozen, without])
def test_a_gap_after_the_first_frame_is_mended_only_on_request(found, damage):
    repaired, events = found(damage(pan(), 1))
    assert not repaired and events[0][1:] == ("left", "doubtful")
    assert found(damage(pan(), 1), doubtful=True)[0] == [1]


@pytest.mark.parametrize("length", [1, 2, 4])
def test_a_pause_that_goes_on_from_where_it_was_is_no_loss(found, length):
    frames = pan(30)
    assert found(frames[:15] + [frames[14]] * length + frames[15:], doubtful=True)[0] == []


def test_a_pause_stays_among_true_losses(found):
    frames = frozen(pan(40), 8, 16, 32)
    assert found([*frames[:24], *frames[23:]])[0] == [8, 16, 33]


def test_a_noisy_tripod_shot_is_left(found):
    random = np.random.default_rng(0)
    frames = [(view(0) + random.normal(0, 3, BLACK.shape)).clip(0, 255).astype(np.uint8) for _ in range(40)]
    assert found(frames, doubtful=True, options={"crf": "28", "g": "12"})[0] == []


def test_a_spell_at_half_rate_is_mended(found):
    assert found(frozen(pan(50), *range(15, 36, 2)))[0] == list(range(15, 36, 2))


def test_a_loss_among_pictures_that_are_each_held_twice_is_mended(found):
    assert found([frame for frame in frozen(pan(30), 14) for _ in range(2)])[0] == [28, 29]


def test_holes_are_found_on_a_clock_that_wobbles_by_a_quarter_of_a_frame(found):
    times = [round(40 * number + 10 + 9.5 * np.sin(1.7 * number**2)) for number in range(50)]
    assert found(without(pan(50), 20, 40), times=times)[0] == [20, 40]


def test_a_skip_alone_is_reported_and_left(found):
    frames = pan(40)
    assert found(frames[:20] + frames[21:]) == ([], [("skipped", "left", "")])


def test_a_number_missing_from_a_folder_is_made_even_where_little_moves(tmp_path):
    for number in {*range(12)} - {6}:
        Image.fromarray(view(0.15 * number)).save(tmp_path / f"{number:02}.png")
    assert percodec.repair(tmp_path).repaired == [6]
