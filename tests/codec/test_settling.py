"""The encoder's refinements of plain rounding, each against a slow or plain counterpart."""

import numpy as np
import pytest
from codec_images import squared_error
from PIL import Image

import percodec
from percodec.codec.allocation.judge import Judge
from percodec.codec.allocation.masking import Masking, masking_boost
from percodec.codec.container import Header
from percodec.codec.perc.rounding import price_zones
from percodec.codec.perc.settling import _pulls
from percodec.codec.perc.source import Source
from percodec.codec.perc.uniform import Balance, Uniform
from percodec.media.image.picture import Picture
from percodec.quality import ms_ssim, ssimulacra2
from percodec.transforms.wavelet import CDF_9_7, synthesise


@pytest.fixture(scope="module")
def coffee(samples):
    return np.asarray(Image.open(samples / "coffee.png"))[:256, 100:420]


@pytest.mark.parametrize("band", range(7, 19))
def test_a_pull_is_the_inner_product_with_a_coefficients_picture(band):
    error = np.random.default_rng(band).standard_normal((301, 322), np.float32)
    pulls = _pulls(error)
    unit, middle = [np.zeros_like(each) for each in pulls], tuple(side // 2 for side in pulls[band].shape)
    unit[band][middle] = 1
    assert pulls[band][middle] == pytest.approx(np.sum(synthesise(unit, CDF_9_7) * error), abs=1e-4)


def test_more_effort_lowers_the_squared_error_at_one_size(coffee):
    files = [percodec.encode(coffee, bpp=0.7, tune="psnr", effort=effort) for effort in (2, 5, 7)]
    plain, settled, priced = (squared_error(coffee, percodec.decode(file)) for file in files)
    assert priced < 0.99 * settled and settled < 0.98 * plain


def test_priced_zones_give_a_better_trade_of_bits_for_error(coffee):
    uniform = Uniform(Source(coffee, Header.of(Picture(coffee))), Balance((0,) * 5, (0,) * 5, 0), None)

    def point(fineness):
        draft = uniform.draft(fineness)
        return np.log([len(draft.file()), squared_error(coffee, draft.pixels())])

    sizes, errors = np.transpose([point(fineness) for fineness in (-4.2, -4, -3.8)])
    price_zones(uniform.source, uniform.draft(-4))
    size, error = point(-4)
    assert sizes[0] < size < sizes[-1] and error < np.interp(size, sizes, errors)


def test_smooth_places_get_finer_steps_than_busy_ones():
    image = np.full((64, 128, 1), 120, np.uint8)
    image[:, 64:] = np.random.default_rng(0).integers(40, 200, (16, 16, 1)).repeat(4, 0).repeat(4, 1)
    boost = masking_boost(Judge(image), Masking(0.25, 0.6, 1, 0.2))
    assert boost[:, :4].min() > 1.5 and boost[:, 12:].max() < 0.2


def test_the_default_and_the_ssimulacra2_tune_look_better_than_the_psnr_tune(coffee):
    plain, default, tuned = (
        percodec.decode(percodec.encode(coffee, bpp=0.5, tune=tune))
        for tune in ("psnr", "min-ssim", "ssimulacra2")
    )
    assert min(ssimulacra2(coffee, default), ssimulacra2(coffee, tuned)) > ssimulacra2(coffee, plain) + 2
    assert ms_ssim(coffee, default) > ms_ssim(coffee, plain)
