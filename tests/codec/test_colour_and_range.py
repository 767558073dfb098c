"""The floor holds colour too, and holds in the range that a picture uses."""

import math

import numpy as np
import pytest
from codec_images import drift_map, images, squared_error, worst_window
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import percodec
from percodec.runtime.progress import listener

pytestmark = pytest.mark.filterwarnings("ignore::percodec.Notice")


def round_trip(image, **request):
    return percodec.decode(percodec.encode(image, **request))


@given(images(least=11, channels=((), (3,))), st.floats(0.3, 0.97), st.floats(0.3, 6), st.integers(1, 6))
def test_no_colour_drifts_past_the_limit(image, floor, limit, effort):
    decoded = round_trip(image, min_ssim=floor, max_drift=limit, effort=effort)
    assert drift_map(image, decoded).max() <= limit and worst_window(image, decoded) >= floor


def test_the_limit_is_3_unless_it_is_lifted(samples):
    image = np.asarray(Image.open(samples / "coffee.png"))[:200, :300]
    free, held = (
        drift_map(image, round_trip(image, min_ssim=0.6, max_drift=limit)).max() for limit in (math.inf, None)
    )
    assert 2 < held <= 3 < free


@pytest.mark.parametrize("side", [32, 300])
@pytest.mark.parametrize("floor", [0.5, 0.85])
def test_a_smooth_picture_keeps_its_hues(side, floor):
    distance = np.hypot(*np.indices((side, side)) / side - 0.4)[..., None]
    backdrop = np.uint8(np.array([222, 205, 180]) - distance * [70, 80, 60])
    assert drift_map(backdrop, round_trip(backdrop, min_ssim=floor)).max() <= 2


@pytest.mark.parametrize(("black", "gain"), [(0, 16), (29_000, 3)])
def test_a_narrow_picture_is_judged_in_its_own_range_and_keeps_its_scale(photo, black, gain):
    grey = photo[..., 1].astype(np.uint16)
    with pytest.warns(percodec.Notice, match="judged in that range"):
        decoded = round_trip(black + grey * gain)
    stretched = [
        (each - float(black + gain * grey.min())) / (gain * np.ptp(grey))
        for each in (black + grey * gain, decoded)
    ]
    assert 0.85 <= percodec.quality.min_ssim(stretched[0], stretched[1].clip(0, 1)) < 0.87


def test_a_data_range_given_by_hand_counts(photo):
    deep = photo.astype(np.uint16) * 8
    assert 0.85 <= percodec.quality.min_ssim(deep, round_trip(deep, data_range=4095), data_range=4095) < 0.87
    with pytest.raises(percodec.Error, match="cannot be 255"):
        percodec.encode(deep, data_range=255)


def test_a_budget_goes_to_the_worst_windows_of_a_narrow_picture_too(photo):
    narrow, full = (round_trip(photo.astype(np.uint16) * gain, bpp=1) / gain for gain in (16, 257))
    assert (
        worst_window(photo, np.uint8(narrow.round().clip(0, 255)))
        > worst_window(photo, np.uint8(full.round())) - 0.03
    )


def test_hidden_colour_costs_a_budget_nothing_but_keeps_its_floor(photo):
    alpha = np.tri(96, 131, dtype=np.uint8) * 255
    cutout, seen = np.dstack([photo, alpha]), alpha > 0
    files = [percodec.encode(each, size=900) for each in (cutout, cutout * seen[..., None])]
    assert files[0] == files[1]
    opaque = round_trip(photo, size=900)
    assert squared_error(photo[seen], percodec.decode(files[0])[seen][:, :3]) < squared_error(
        photo[seen], opaque[seen]
    )
    assert worst_window(photo, round_trip(cutout)[..., :3]) >= 0.85


def test_one_image_reports_its_progress(photo):
    states = []
    usual = listener.set(states.append)
    percodec.encode(photo)
    listener.reset(usual)
    shares = [float(state.partition("%")[0]) for state in states]
    assert shares[0] < 90 < shares[-1] < 100


def test_compare_takes_a_copy_that_rings_past_white_but_not_one_on_another_scale(photo):
    deep = np.minimum(photo.astype(np.uint16) * 24, 4095)
    decoded = round_trip(deep, data_range=4095)
    assert decoded.max() > 4095
    assert percodec.quality.compare(deep, decoded, "min-ssim", data_range=4095)["min-ssim"] >= 0.85
    with pytest.raises(percodec.Error, match=r"outside 0\.\.4095"):
        percodec.quality.compare(deep, deep * 16, data_range=4095)
