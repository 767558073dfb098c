"""Orders and screening. Every vote here is simulated."""

import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from percodec.evaluation.study.order import can_alternate, shuffled, training_round
from percodec.evaluation.study.screening import screen
from percodec.evaluation.study.stimuli import Stimulus


def repeats(order):
    return sum(first.scene == second.scene for first, second in pairwise(order))


@given(st.lists(st.integers(1, 9), min_size=1, max_size=6), st.integers(0, 999))
def test_scenes_repeat_no_more_than_they_must(counts, seed):
    stimuli = [
        Stimulus(f"{scene}-{at}", str(scene), "") for scene, count in enumerate(counts) for at in range(count)
    ]
    order = shuffled(stimuli, random.Random(seed))
    assert sorted(order, key=stimuli.index) == stimuli
    assert repeats(order) == max(2 * max(counts) - sum(counts) - 1, 0)
    assert can_alternate(stimuli) == (repeats(order) == 0)


@pytest.mark.parametrize("seed", range(10))
def test_training_shows_both_ends_of_each_distortion(seed):
    kinds = "jpeg", "noise", "blur", "jpeg2000"
    stimuli = [
        Stimulus(f"{level}{scene}{kind}", scene, kind)
        for scene in "abc"
        for kind in kinds
        for level in range(5)
    ]
    training = training_round(stimuli, stimuli[0], random.Random(seed))
    assert {(each.distortion, each.image[0]) for each in training} == {
        (kind, end) for kind in kinds for end in "04"
    }
    assert repeats([*training, stimuli[0]]) == 0


def simulated_panel(seed, raters, noise=8):
    """Raters who agree on 40 images, but each with their own bias and use of the scale."""
    chance = np.random.default_rng(seed)
    votes = chance.uniform(-35, 35, 40) * chance.uniform(0.7, 1.2, (raters, 1)) + chance.normal(
        50, 8, (raters, 1)
    )
    return np.clip(votes + chance.normal(0, noise, votes.shape), 0, 100)


@pytest.mark.parametrize("raters", [3, 5, 15])
@pytest.mark.parametrize("habit", ["random", "reversed", "constant"])
def test_an_inconsistent_rater_is_dropped(raters, habit):
    for seed in range(10):
        votes = simulated_panel(seed, raters)
        votes[0] = {
            "random": np.random.default_rng(seed).permutation(votes[0]),
            "reversed": 100 - votes[0],
            "constant": 50,
        }[habit]
        assert screen(votes)[1].tolist() == [False] + [True] * (raters - 1)


def test_honest_raters_stay_even_where_the_task_is_hard():
    assert all(screen(simulated_panel(seed, 10))[1].all() for seed in range(20))
    assert np.mean([screen(simulated_panel(seed, 10, noise=22))[1] for seed in range(20)]) > 0.9


def test_too_little_evidence_drops_no_one():
    votes = simulated_panel(0, 4)
    votes[0] = 100 - votes[0]
    assert screen(votes[:2])[1].all()
    votes[0, 5:] = np.nan
    agreement, kept = screen(votes)
    assert kept.all() and np.isnan(agreement[0])
