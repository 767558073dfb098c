from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import ndimage, stats

from percodec import quality
from percodec.evaluation.training import dnt as training
from percodec.evaluation.training.examples import Examples
from percodec.quality.model_file import model_bytes
from percodec.quality.reduced_reference import dnt
from percodec.transforms.steerable import steerable_pyramid

score = partial(quality.score, data_range=255)


@pytest.fixture(scope="module")
def camera(samples):
    return np.asarray(Image.open(samples / "camera.png"))


def test_dnt_features_are_the_moments_of_bands_divided_by_eq_3_6(portrait):
    plane = np.float32(portrait[:176, :192])
    bands = {
        key: band / 4.0 ** key[0]
        for key, band in steerable_pyramid(plane.shape, 4, 4).bands(plane, real=True).items()
    }
    for row, (scale, turn) in zip(dnt.features(plane), np.ndindex(3, 4), strict=True):
        band, rim = bands[scale, turn].astype(float), (16 >> scale) - 1
        parent = ndimage.map_coordinates(
            bands[scale + 1, turn], np.indices(band.shape) / 2, order=1, mode="nearest"
        )
        others = [parent, *(bands[scale, other] for other in range(4) if other != turn)]
        square = sliding_window_view(band, (3, 3)).reshape(-1, 9)
        y = np.column_stack([square, *(each[1:-1, 1:-1].ravel() for each in others)])
        z = np.sqrt(np.sum(y @ np.linalg.inv(y.T @ y / len(y) + 0.003 * np.eye(13)) * y, axis=1) / 13)
        values = (y[:, 4] / z).reshape(len(band) - 2, -1)[rim:-rim, rim:-rim].ravel()
        edges = [-np.inf, *np.linspace(-3, 3, 33)[1:-1], np.inf]
        misfit = stats.entropy(
            np.diff(stats.norm.cdf(edges)), np.histogram(stats.zscore(values), edges)[0] + 0.5
        )
        assert row == pytest.approx(
            [misfit, values.std(), stats.kurtosis(values), stats.skew(values)], abs=2e-3
        )


def test_normalising_makes_a_photo_nearly_gaussian(camera):
    plane = np.float32(camera)
    raw = steerable_pyramid(plane.shape, 4, 4).bands(plane, real=True)
    assert min(stats.kurtosis(raw[key].ravel()) for key in np.ndindex(3, 4)) > 5
    assert np.abs(dnt.features(plane)[:, 2]).max() < 1.5


def test_dnt_of_a_copy_is_zero_despite_rounding(photo):
    assert quality.dnt(photo, photo / 255) == 0


def test_shuffling_haar_bands_keeps_their_histograms_but_not_the_joint_ones(camera):
    """Li 2009, figure 3.1: the bands H4, V3 and D2 are each put in a random order."""
    original = 96 + camera / 4  # With room for the result.
    pyramid = pywt.wavedec2(original, "haar", level=4)
    for level, orientation in ((4, 0), (3, 1), (2, 2)):
        np.random.default_rng(level).shuffle(pyramid[-level][orientation].ravel())
    shuffled = pywt.waverec2(pyramid, "haar")
    before, after = (pywt.wavedec2(each, "haar", level=4)[1:] for each in (original, shuffled))
    for first, second in zip(chain(*before), chain(*after), strict=True):
        assert np.allclose(np.sort(first, axis=None), np.sort(second, axis=None))
    slight = ndimage.gaussian_filter(original, 0.4)
    assert score("wavelet-joint", shuffled, original) > 5 * score("wavelet-joint", slight, original)


def shuffled_pyramid(plane):
    """The counterexample in the bands that wavelet-marginal uses. They overlap, so it takes rounds."""
    pyramid, dice = steerable_pyramid(plane.shape, 3, 4), np.random.default_rng(0)
    whole = pyramid.decompose(plane)
    values = {key: np.sort(band.real, axis=None) for key, band in whole.bands.items()}
    bands = {key: dice.permutation(values[key]).reshape(band.shape) for key, band in whole.bands.items()}
    for _ in range(30):
        image = pyramid.reconstruct(replace(whole, bands={key: 2 * band for key, band in bands.items()}))
        for key, band in pyramid.bands(image, real=True).items():
            bands[key].flat[band.argsort(axis=None)] = values[key]
    return image.clip(0, 255)


def test_shuffled_coefficients_fool_the_marginal_metric_and_not_the_joint_one(camera):
    original = 64 + np.float32(camera[40:296, 120:376]) / 2
    shuffled, slight = shuffled_pyramid(original), ndimage.gaussian_filter(original, 0.5)
    assert score("ssim", shuffled, original) < 0.7 and score("ssim", slight, original) > 0.99
    assert score("wavelet-marginal", shuffled, original) < score("wavelet-marginal", slight, original)
    assert score("wavelet-joint", shuffled, original) > 10 * score("wavelet-joint", slight, original)


def test_training_recovers_a_ranking_on_pairs_it_has_not_seen(portrait, tmp_path):
    dice = np.random.default_rng(0)
    logs = dice.normal(-3, 1, (300, 12, 4))
    scores = logs[:, 4:8:2, 0].sum(axis=1) + 3 * logs[:, 9::2, 3].sum(axis=1)
    examples = Examples(list(logs), -scores, np.full(300, ""), np.arange(300), (0, 100))
    model = training.fit(examples[np.arange(300) < 200])
    assert stats.spearmanr(training.predict(model, logs[200:]), scores[200:]).statistic > 0.95
    (tmp_path / "own.json").write_bytes(model_bytes(model))
    expected = training.predict(model, [training.differences(portrait // 2, portrait)])
    assert quality.dnt(portrait, portrait // 2, model=tmp_path / "own.json") == pytest.approx(expected[0])
