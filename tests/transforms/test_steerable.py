import numpy as np
import pytest

from percodec.transforms.steerable import steerable_pyramid


def noise(shape):
    return np.random.default_rng(0).uniform(0, 255, shape).astype(np.float32)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 3), (31, 47), (64, 64), (50, 73)])
@pytest.mark.parametrize(("scales", "orientations"), [(1, 2), (3, 3), (4, 4), (4, 8)])
def test_reconstruction_is_exact_at_any_size(shape, scales, orientations):
    pyramid, plane = steerable_pyramid(shape, scales, orientations), noise(shape)
    np.testing.assert_allclose(pyramid.reconstruct(pyramid.decompose(plane)), plane, atol=1e-3)


@pytest.mark.parametrize("shape", [(37, 51), (48, 64)])
@pytest.mark.parametrize("orientations", [2, 3, 4])
def test_real_bands_are_the_real_parts(shape, orientations):
    pyramid, plane = steerable_pyramid(shape, 3, orientations), noise(shape)
    real = pyramid.bands(plane, real=True)
    for key, band in pyramid.bands(plane).items():
        assert (band.dtype, real[key].dtype) == (np.complex64, np.float32)
        np.testing.assert_allclose(real[key], band.real, atol=1e-3)


def test_a_shift_turns_the_phase_of_the_band_that_holds_a_wave():
    pyramid, frequency = steerable_pyramid((64, 64), 3, 4), np.pi / 4
    waves = [np.tile(np.cos(frequency * (np.arange(64) + shift)), (64, 1)) for shift in (0, 0.5)]
    still, moved = map(pyramid.bands, waves)
    assert max(still, key=lambda key: abs(still[key]).mean()) == (1, 0)
    np.testing.assert_allclose(moved[1, 0] / still[1, 0], np.exp(0.5j * frequency), atol=1e-5)


def test_only_the_bands_asked_for_are_computed_and_the_pyramid_is_kept():
    pyramid = steerable_pyramid((45, 30), 3, 4)
    assert {key: band.shape for key, band in pyramid.bands(noise((45, 30)), [(2, 1)]).items()} == {
        (2, 1): (12, 8)
    }
    assert steerable_pyramid((45, 30), 3, 4) is pyramid
