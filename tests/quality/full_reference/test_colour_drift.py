import numpy as np
import pytest
from codec_images import drift_map, images
from hypothesis import given
from skimage.color import deltaE_ciede2000, rgb2lab

from percodec import quality
from percodec.quality.full_reference.colour_difference import colour_differences


@pytest.mark.parametrize("spread", [0.003, 0.1, 1])
def test_colour_differences_are_scikit_image_s(spread):
    random = np.random.default_rng(0)
    first = random.random((100, 200, 3)) ** random.choice([1, 6], (100, 200, 1))
    first[:5] = first[:5, :, :1]
    second = np.clip(first + spread * random.normal(size=first.shape), 0, 1)
    found = colour_differences(
        *(np.moveaxis(each, 2, 0).astype(np.float32, order="C") for each in (first, second))
    )
    errors = np.abs(found - deltaE_ciede2000(rgb2lab(first), rgb2lab(second)))
    assert np.quantile(errors, 0.999) < 1e-3 and errors.max() < 0.02  # The hue of a grey is mostly rounding.


@given(images(most=90, channels=((), (3,))))
def test_the_map_is_that_of_opencv_and_scikit_image(image):
    other = image[::-1] // 4 + image // 4 * 3
    np.testing.assert_allclose(
        quality.local_map("colour-drift", other, image), drift_map(image, other), atol=5e-3
    )


def test_the_score_is_the_worst_of_the_map_across_strips(photo):
    tall = np.tile(photo, (12, 5, 1))
    tinted = tall.copy()
    tinted[780:820, 300:340, 2] //= 2
    assert quality.score("colour-drift", tinted, tall) == pytest.approx(
        drift_map(tall, tinted).max(), abs=1e-3
    )
    assert quality.score("colour-drift", tall, tall) == 0


def test_a_grey_copy_fools_ssim_but_not_the_default_compare(photo):
    scores = quality.compare(photo, np.rint(photo @ [0.299, 0.587, 0.114]).astype(np.uint8))
    assert list(scores)[3:] == ["colour-drift"] and scores["ssim"] > 0.99 and scores["colour-drift"] > 15
