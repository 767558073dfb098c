import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from image_files import noise, saved
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from percodec import Error, quality

MEASURES = [quality.psnr, quality.psnr_rgb, quality.ssim, quality.min_ssim]


@pytest.fixture(scope="module")
def blocky(photo):
    return np.asarray(Image.open(io.BytesIO(saved(photo, "JPEG", quality=15))))


def luma(pixels):
    return pixels @ [0.299, 0.587, 0.114]


def scikit_map(x, y):
    settings = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255, "full": True}
    return structural_similarity(x, y, **settings)[1][5:-5, 5:-5]


def test_scores_agree_with_scikit_image(photo, blocky):
    local = scikit_map(luma(photo), luma(blocky))
    decibels = peak_signal_noise_ratio(luma(photo), luma(blocky), data_range=255)
    assert quality.ssim(photo, blocky) == pytest.approx(local.mean(), abs=1e-5)
    assert quality.min_ssim(photo, blocky) == pytest.approx(local.min(), abs=1e-4)
    assert quality.psnr(photo, blocky) == pytest.approx(decibels, abs=1e-4)
    assert quality.psnr_rgb(photo, blocky) == pytest.approx(peak_signal_noise_ratio(photo, blocky))


@given(st.integers(11, 40), st.integers(11, 300))
def test_the_map_agrees_with_scikit_image_at_any_size(height, width):
    x, y = noise(2, height, width)
    y = x // 2 + y // 2
    np.testing.assert_allclose(quality.ssim_map(x, y), scikit_map(x, y), atol=1e-4)


@pytest.mark.parametrize("measure", MEASURES)
def test_every_form_of_an_image_scores_alike(measure, photo, blocky, tmp_path):
    expected = pytest.approx(measure(photo, blocky), abs=1e-4)
    Image.fromarray(photo).save(tmp_path / "photo.png")
    assert measure(photo.astype(np.uint16) * 257, blocky / 255) == expected
    assert measure(photo * 2.0, blocky * 2.0, data_range=510) == expected
    assert measure(tmp_path / "photo.png", Image.fromarray(blocky)) == expected


def test_identical_images_have_finite_scores(photo):
    assert [measure(photo, photo) for measure in MEASURES] == [200, 200, 1, 1]


def test_sixteen_bit_errors_do_not_overflow():
    x, y = np.full((2, 2), 56832, np.uint16), np.full((2, 2), 9472, np.uint16)
    expected = pytest.approx(20 * np.log10(65535 / (56832 - 9472)), abs=1e-4)
    assert (quality.psnr(x, y), quality.psnr_rgb(x, y)) == (expected, expected)


@pytest.mark.parametrize("measure", MEASURES)
def test_hidden_colour_is_ignored_and_alpha_counts(measure, photo):
    clear = np.zeros(photo.shape[:2], np.uint8)
    perfect = measure(photo, photo)
    assert measure(np.dstack([photo, clear]), np.dstack([255 - photo, clear])) == perfect
    assert measure(np.dstack([0 * photo, clear]), np.dstack([0 * photo, clear + 255])) < perfect / 2


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        (noise(6, 7), noise(6, 7), "7x6, but ssim needs at least 11"),
        (noise(20, 30), noise(30, 20), "30x20 but the image is 20x30"),
        (noise(3, 20, 20), noise(3, 20, 20), "channels-first"),
        (noise(20, 20) * 1.0, noise(20, 20), "data_range"),
        (np.full((20, 20), np.nan), noise(20, 20), "NaN"),
    ],
)
def test_each_fault_has_its_own_message(x, y, cause):
    with pytest.raises(Error, match=cause):
        quality.ssim(x, y)
