"""The second look measures how far the picture went."""

import pytest
from video_files import view

from percodec.restore.detection.strides import evidence


def weighed(*places, steps):
    first, second, third, fourth = (view(x).mean(axis=2, dtype="float32") for x in places)
    return evidence((first, second), (second, third), (third, fourth), steps)


@pytest.mark.parametrize("speed", [0.7, 3])
@pytest.mark.parametrize("steps", [2, 4])
def test_a_long_step_speaks_for_a_loss_and_a_usual_one_against(speed, steps):
    assert weighed(0, speed, speed * (steps + 1), speed * (steps + 2), steps=steps) > 4
    assert weighed(0, speed, 2 * speed, 3 * speed, steps=steps) < -4


def test_a_jump_between_two_stills_says_nothing():
    assert weighed(0, 0, 6, 6, steps=2) == pytest.approx(0, abs=0.1)
