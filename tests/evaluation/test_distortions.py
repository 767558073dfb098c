import io
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

import percodec
from percodec.evaluation import distort
from percodec.evaluation.distortions import LEVELS, apply, find_kind

PHOTO = np.asarray(Image.open(Path(__file__).parents[2] / "samples" / "chelsea.png").convert("RGB"))


def error(image):
    return np.mean((image.astype(float) - PHOTO) ** 2)


@pytest.mark.parametrize("name", LEVELS)
def test_each_level_is_worse_than_the_last(name):
    errors = [error(distort(PHOTO, name, level)) for level in LEVELS[name]]
    assert all(0 < milder < worse for milder, worse in pairwise(errors))


@pytest.mark.parametrize("name", ["jpeg", "jpeg2000", "webp"])
@pytest.mark.parametrize("ratio", [0.5, 0.125])
def test_a_codec_meets_its_share_of_the_best_jpeg(name, ratio):
    best = io.BytesIO()
    Image.fromarray(PHOTO).save(best, "JPEG", quality=100, optimize=True)
    size = apply(PHOTO, find_kind(name), ratio, 0).bpp * PHOTO[..., 0].size / 8
    assert size / best.tell() == pytest.approx(ratio, rel=0.06)


def test_noise_has_its_deviation_and_leaves_chroma_alone():
    flat = np.full((200, 200, 3), (90, 128, 160), np.uint8)
    change = distort(flat, "noise", 8).astype(int) - flat
    assert change.std() == pytest.approx(8, rel=0.02)
    assert np.mean(change[..., 0] != change[..., 2]) < 1e-3


def test_noise_follows_the_seed_and_differs_between_images():
    flat = np.full((64, 64), 100, np.uint8)
    assert np.array_equal(distort(flat, "noise", 5, seed=3), distort(flat, "noise", 5, seed=3))
    assert not np.array_equal(distort(flat, "noise", 5, seed=3), distort(flat, "noise", 5, seed=4))
    assert np.mean(distort(flat, "noise", 5) + 1 == distort(flat + 1, "noise", 5)) < 0.2


def test_blur_agrees_with_opencv():
    expected = cv2.GaussianBlur(PHOTO.astype(np.float32), (17, 17), 2, borderType=cv2.BORDER_REFLECT)
    assert np.abs(distort(PHOTO, "blur", 2) - expected).max() < 0.51


@pytest.mark.parametrize("name", ["jpeg", "jpeg2000", "webp", "avif", "jpegxl", "noise", "blur"])
def test_grey_stays_grey(name):
    distorted = distort(PHOTO[:64, :80, 1], name, 0.5)
    assert (distorted.shape, distorted.dtype) == ((64, 80), np.uint8)


def test_alpha_and_depth_are_dropped_with_a_notice():
    with pytest.warns(percodec.Notice) as notices:
        distorted = distort(np.zeros((16, 16, 4), np.uint16), "blur", 1)
    assert len(notices) == 2
    assert np.array_equal(distorted, np.full((16, 16, 3), 255))


@pytest.mark.parametrize(
    ("name", "level", "cause"),
    [("jpg", 0.5, "no distortion named"), ("jpeg", 75, "share of the size"), ("blur", np.nan, "deviation")],
)
def test_bad_requests_name_their_cause(name, level, cause):
    with pytest.raises(percodec.Error, match=cause):
        distort(PHOTO, name, level)
