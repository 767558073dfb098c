"""What every metric with a reference promises."""

import math

import numpy as np
import pytest
from image_files import noise
from scipy.ndimage import gaussian_filter

from percodec import Error, quality
from percodec.quality.registry import BLIND, METRICS

PERFECT = {
    "psnr": 200,
    "psnr-rgb": 200,
    "dnt": 0,
    "wavelet-joint": 0,
    "wavelet-marginal": 0,
    "colour-drift": 0,
    "ssimulacra2": 100,
    "ciede2000": 0,
    "vmaf": 97.428,
    "psnr-cb": 200,
    "psnr-cr": 200,
}


CHROMA = ("psnr-cb", "psnr-cr")


def perfect(metric):
    return pytest.approx(PERFECT.get(metric.name, 1), abs=0.02 if metric.name == "vmaf" else 1e-6)


@pytest.fixture(params=[name for name, metric in METRICS.items() if metric.kind != BLIND])
def metric(request):
    return METRICS[request.param]


def test_identical_images_are_perfect(metric, portrait):
    assert quality.score(metric.name, portrait, portrait) == perfect(metric)


def test_the_type_of_the_samples_does_not_matter(metric, portrait, as_jpeg):
    colour = np.dstack([portrait, portrait // 2, 255 - portrait])
    pair = as_jpeg(colour, 20), colour
    expected = pytest.approx(quality.score(metric.name, *pair), rel=1e-3)
    assert quality.score(metric.name, *(each * np.uint16(257) for each in pair)) == expected
    assert quality.score(metric.name, *(each / 255 for each in pair)) == expected
    assert quality.score(metric.name, *(np.float32(each) for each in pair), data_range=255) == expected


@pytest.mark.parametrize("kind", ["jpeg", "blur", "noise"])
def test_more_distortion_scores_worse(metric, kind, portrait, as_jpeg):
    if metric.name in CHROMA:
        portrait = np.dstack([portrait, portrait // 2, 255 - portrait])
    grain = np.random.default_rng(0).normal(size=portrait.shape)
    distort = {
        "jpeg": lambda level: as_jpeg(portrait, (98, 25, 5)[level]),
        "blur": lambda level: gaussian_filter(portrait, (0.5, 1.2, 3)[level]),
        "noise": lambda level: (portrait + (2, 8, 30)[level] * grain).clip(0, 255).astype(np.uint8),
    }[kind]
    values = [quality.score(metric.name, distort(level), portrait) for level in range(3)]
    assert np.all(np.diff(values) * (1 if metric.better == "lower" else -1) > 0), values


@pytest.mark.filterwarnings("error")
def test_awkward_images_of_the_smallest_size_give_a_score_in_range(metric):
    shape = metric.min_size, metric.min_size + 3
    black, white, grain = np.zeros(shape, np.uint8), np.full(shape, 255, np.uint8), noise(*shape)
    dot, stripes = black.copy(), black.copy()
    dot[shape[0] // 2, shape[1] // 2], stripes[:, ::2] = 255, 255
    pairs = [(black, grain), (255 - grain, grain), (white, dot), (dot, stripes), (255 - stripes, stripes)]
    flat_references = [(black, black), (black, white), (grain, white)] * (metric.name != "vifp")
    for image, reference in pairs[: 3 if metric.name == "vifp" else None] + flat_references:
        value = quality.score(metric.name, image, reference)
        assert math.isfinite(value) and metric.range[0] - 1e-6 <= value <= metric.range[1] + 1e-6


def test_wrong_sizes_get_a_clear_error(metric):
    side = metric.min_size
    with pytest.raises(Error, match="must be the same size"):
        quality.score(metric.name, noise(side, side), noise(side, side + 1))
    if side > 1:
        with pytest.raises(Error, match=f"{metric.name} needs at least {side} pixels"):
            quality.score(metric.name, noise(side - 1, 200), noise(side - 1, 200))


def test_colour_under_clear_pixels_is_ignored_and_alpha_is_not(metric, portrait):
    alpha = np.where(np.arange(portrait.shape[1]) < 140, 255, 0).astype(np.uint8) + 0 * portrait
    original, hidden = np.dstack([portrait, alpha]), np.dstack([portrait & alpha, alpha])
    assert quality.score(metric.name, hidden, original) == perfect(metric)
    if metric.name not in CHROMA:  # Black and white have no chroma.
        assert quality.score(metric.name, portrait, original) != perfect(metric)


@pytest.mark.parametrize("width", [164, 193, 208, 257, 268, 330])
def test_vmaf_finds_a_copy_perfect_at_widths_that_libvmaf_gets_wrong(portrait, width):
    image = np.tile(portrait, (1, 2))[:, :width]
    assert quality.score("vmaf", image, image) == pytest.approx(97.43, abs=0.02)
