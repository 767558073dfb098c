import numpy as np
import pytest
from scipy import ndimage

from percodec.transforms.gabor import phase_coherence
from percodec.transforms.matching import best_steps
from percodec.transforms.phase_flow import phase_flow, pyramid
from percodec.transforms.relaxation import relaxed
from percodec.transforms.sampling import sample
from percodec.transforms.splat import splat


def texture(seed=0, shape=(160, 200)):
    noise = np.random.default_rng(seed).normal(0, 80, shape)
    return (128 + sum(side * ndimage.gaussian_filter(noise, side) for side in (1.5, 4, 10))).astype(
        np.float32
    )


def even(across, down, shape):
    return np.float32([across, down])[:, None, None] + np.zeros(shape, np.float32)


@pytest.mark.parametrize("step", [(0.3, -0.2), (5.5, 2.25), (-23, 11.5)])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (0.8, 10)])
def test_a_shift_is_found_to_a_tenth_of_a_pixel_in_any_light(step, gain, offset):
    moved = gain * ndimage.shift(texture(), step[::-1], mode="reflect") + offset
    flow = 2 * phase_flow(pyramid(texture()), pyramid(moved))[:, 16:-16, 16:-16]
    assert np.hypot(flow[0] - step[0], flow[1] - step[1]).mean() < 0.1


def test_coherence_ignores_light_and_falls_with_a_shift():
    plane = texture()
    assert phase_coherence(plane, plane / 2 + 30).min() > 0.999
    shifted = [phase_coherence(plane, np.roll(plane, step, 1)).mean() for step in (1, 2)]
    assert 0.95 > shifted[0] > shifted[1] > phase_coherence(plane, texture(1)).mean()


@pytest.mark.parametrize("shape", [(2, 2), (3, 70), (37, 19)])
def test_sampling_agrees_with_scipy(shape):
    plane, field = texture(shape=shape), np.random.default_rng(0).normal(0, 5, (2, *shape))
    expected = ndimage.map_coordinates(plane, np.indices(shape) + field[::-1], order=1, mode="nearest")
    np.testing.assert_allclose(sample(plane, field), expected, atol=1e-3)


def test_sampling_stays_inside_its_plane():
    plane = texture(shape=(4, 4))
    for step in (np.nan, np.inf, -1e30):
        assert np.isin(sample(plane, even(step, step, (4, 4))), plane).all()
    with pytest.raises(ValueError, match="cannot be read"):
        sample(plane, even(0, 0, (4, 5)))


def test_the_right_step_spreads_over_a_smeared_outline():
    first = texture(shape=(40, 60))
    right, smeared = even(3, 0, first.shape), even(3, 0, first.shape)
    smeared[0, :, 20:25] = 1
    found = best_steps(first, np.roll(first, 3, 1), [0 * right, smeared], [6])
    assert np.array_equal(found[..., 8:48], right[..., 8:48])


def test_relaxing_fills_a_hole_in_the_equations_from_around_it():
    field, equations = even(0, 0, (20, 21)), np.zeros((5, 20, 21), np.float32)
    equations[[0, 2, 3, 4]] = np.float32([10, 10, 20, -10])[:, None, None]
    equations[:, 8:12, 8:12] = 0
    for _ in range(6):
        field = relaxed(field, equations)
    np.testing.assert_allclose(field, even(2, -1, (20, 21)), atol=0.01)


def test_a_thrown_thing_lands_in_front_of_what_ranks_lower():
    field, ranks, out = even(0, 0, (12, 30)), np.ones((12, 30), np.float32), even(9, 9, (12, 30))
    field[0, 4:8, 2:4], ranks[4:8, 2:4] = 20, 2
    splat(field, ranks, 0.5, np.zeros_like(ranks), out)
    assert out[0, 5].tolist() == [0] * 3 + [9] + [0] * 8 + [20] * 3 + [0] * 15
