"""Each metric beside a slow float64 version that follows its formulas line by line."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy.signal import correlate2d
from skimage.metrics import structural_similarity
from skimage.transform import downscale_local_mean, resize

from percodec import Error, quality
from percodec.quality.full_reference.information import information
from percodec.transforms.steerable import steerable_pyramid

WEIGHTS = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])
NOISE = 0.4


@pytest.fixture(scope="module")
def pair(portrait, as_jpeg):
    return portrait.astype(float), as_jpeg(portrait, 8).astype(float)


def found(name, pair):
    return quality.score(name, pair[1], pair[0], data_range=255)


def bell(size, sigma):
    taps = np.exp(-((np.arange(size) - size // 2) ** 2) / (2 * sigma**2))
    return np.outer(taps, taps) / taps.sum() ** 2


def moments(x, y, window):
    mx, my, xx, yy, xy = (correlate2d(each, window, "valid") for each in (x, y, x * x, y * y, x * y))
    return mx, my, xx - mx * mx, yy - my * my, xy - mx * my


def luminance_and_structure(x, y):
    mx, my, vx, vy, cov = moments(x, y, bell(11, 1.5))
    return (2 * mx * my + 6.5025) / (mx**2 + my**2 + 6.5025), (2 * cov + 58.5225) / (vx + vy + 58.5225)


def box_scales(x, y):
    for _ in WEIGHTS:
        yield x, y
        x, y = (downscale_local_mean(np.pad(p, [(0, n % 2) for n in p.shape], "edge"), 2) for p in (x, y))


def channel(x, y, parents=()):
    """The gain, the noise, the multiplier and the covariance of the scale mixture model."""
    _, _, vx, vy, cov = moments(x, y, np.full((3, 3), 1 / 9))
    gain = cov / (vx + 1e-15)
    u = np.dstack([sliding_window_view(x, (3, 3)).reshape(*vx.shape, 9), *(p[1:-1, 1:-1] for p in parents)])
    covariance = np.einsum("yxi,yxj->ij", u, u) / vx.size
    multiplier = np.sum(u @ np.linalg.inv(covariance) * u, axis=2) / u.shape[2]
    return gain, vy - gain * cov, multiplier, covariance


def test_ms_ssim(pair):
    terms = [luminance_and_structure(x, y) for x, y in box_scales(*pair)]
    means = [structure.mean() for _, structure in terms[:-1]] + [np.prod(terms[-1], axis=0).mean()]
    assert found("ms-ssim", pair) == pytest.approx(np.prod(means**WEIGHTS), abs=1e-5)


def laplacian(plane):
    kernel, bands = np.outer(*2 * [[1, 4, 6, 4, 1]]) / 128, []
    for _ in range(4):
        spaced = np.zeros_like(plane)
        spaced[::2, ::2] = ndimage.correlate(plane, kernel, mode="mirror")[::2, ::2]
        bands.append(plane - ndimage.correlate(spaced, kernel, mode="mirror"))
        plane = spaced[::2, ::2]
    return [*bands, plane]


def parent_of(coarse, shape):
    large = resize(coarse, 4 * np.array(coarse.shape) - 3, order=1, mode="edge")
    return np.pad(large, 1, "reflect", reflect_type="odd")[::2, ::2][: shape[0], : shape[1]]


def test_iw_ssim(pair):
    xs, ys = map(laplacian, pair)
    means = []
    for level, (x, y) in enumerate(zip(xs[:4], ys[:4], strict=True)):
        g, v, s, covariance = channel(x, y, [parent_of(xs[level + 1], x.shape)] if level < 3 else [])
        bits = sum(
            np.log2(1 + ((v + (1 + g * g) * NOISE) * s * e + NOISE * v) / NOISE**2)
            for e in np.linalg.eigvalsh(covariance)
        )
        means.append(np.average(luminance_and_structure(x, y)[1], weights=bits[4:-4, 4:-4]))
    means.append(np.prod(luminance_and_structure(xs[4], ys[4]), axis=0).mean())
    assert found("iw-ssim", pair) == pytest.approx(np.prod(means ** (WEIGHTS / WEIGHTS.sum())), abs=2e-5)


def test_the_weights_of_2009_are_the_three_mutual_informations_of_eq_2_13():
    x, error = np.random.default_rng(0).normal(0, 3, (2, 12, 14))
    y = 0.7 * x + error / 2
    g, v, s, covariance = channel(x, y)
    g, v, signal, one = g[..., None, None], v[..., None, None], s[..., None, None] * covariance, np.eye(9)

    def bits(first, second, shared):
        joint = np.block([[first, shared], [shared, second]])
        return np.log2(np.linalg.det(first) * np.linalg.det(second) / np.linalg.det(joint))

    e, f = signal + NOISE * one, g * g * signal + (v + NOISE) * one
    expected = bits(e, signal, signal) + bits(f, signal, g * signal) - bits(e, f, g * signal)
    weights = information(np.float32(x), np.float32(y), (), count_distortion=False)
    assert weights == pytest.approx(expected, rel=1e-3)


def test_iw_ssim_2009_is_eq_2_16(pair):
    xs, ys = (steerable_pyramid(plane.shape, 5, 4).bands(plane, real=True) for plane in pair)
    means = []
    for scale, (x, y) in enumerate(box_scales(*pair)):
        bands = [(xs[scale, turn] / 2**scale, ys[scale, turn] / 2**scale) for turn in range(4)]
        weights = sum(information(*each, (), count_distortion=False) for each in bands)
        luminance, structure = luminance_and_structure(x, y)
        means.append(np.average(structure, weights=weights[4:-4, 4:-4]))
    expected = luminance.mean() ** WEIGHTS[-1] * np.prod(means**WEIGHTS)
    assert found("iw-ssim-2009", pair) == pytest.approx(expected, abs=1e-5)


def test_vifp(pair):
    (x, y), kept, offered = pair, 0, 0
    for size in (17, 9, 5, 3):
        window = bell(size, size / 5)
        if size < 17:
            x, y = (correlate2d(plane, window, "valid")[::2, ::2] for plane in (x, y))
        _, _, vx, vy, cov = moments(x, y, window)
        gain = np.maximum(cov, 0) / (vx + 1e-10)
        kept += np.log10(1 + gain**2 * vx / (np.maximum(vy - gain * cov, 0) + 2)).sum()
        offered += np.log10(1 + vx / 2).sum()
    assert found("vifp", pair) == pytest.approx(kept / offered, abs=1e-6)


def test_vifp_refuses_a_reference_with_no_detail(portrait):
    with pytest.raises(Error, match="reference is flat"):
        quality.vifp(np.full_like(portrait, 77), portrait)


@pytest.mark.parametrize(("side", "factor"), [(383, 1), (384, 2), (640, 3)])
def test_ssim_downsampled_rounds_its_factor_as_matlab_does(pair, side, factor):
    large = [np.pad(plane, [(0, side - n) for n in plane.shape], "wrap") for plane in pair]
    small = [
        ndimage.uniform_filter(plane, factor, origin=factor % 2 - 1)[::factor, ::factor] for plane in large
    ]
    expected = structural_similarity(
        *small, gaussian_weights=True, use_sample_covariance=False, data_range=255
    )
    assert found("ssim-downsampled", large) == pytest.approx(expected, abs=1e-5)


def test_cw_ssim_forgives_a_small_shift_but_not_a_blur_that_ssim_likes_better(portrait):
    shifted, blurred = np.roll(portrait, 2, axis=1), ndimage.gaussian_filter(portrait, 2.5)
    assert quality.ssim(portrait, shifted) < quality.ssim(portrait, blurred)
    assert quality.cw_ssim(portrait, shifted) > 0.99 > quality.cw_ssim(portrait, blurred)


def test_cw_ssim_of_a_change_in_contrast_is_known(portrait):
    dull = portrait / 255 * 0.5 + 0.2
    assert quality.cw_ssim(portrait, dull) == pytest.approx(2 * 0.5 / (1 + 0.5**2), abs=1e-4)


@pytest.mark.parametrize("name", ["ms-ssim", "iw-ssim", "iw-ssim-2009", "vifp"])
def test_a_map_averages_to_its_score(name, pair):
    local = quality.local_map(name, pair[1], pair[0], data_range=255)
    assert local.shape == pair[0].shape
    assert local.mean() == pytest.approx(found(name, pair), abs=1e-5)


@pytest.mark.parametrize(
    "name", ["ssim-downsampled", "ms-ssim", "iw-ssim", "iw-ssim-2009", "cw-ssim", "vifp"]
)
def test_a_map_is_worst_where_the_fault_is(name, portrait):
    spoiled = portrait.copy()
    spoiled[60:84, 110:134] = 255 - spoiled[60:84, 110:134].T
    local = quality.local_map(name, spoiled, portrait)
    row, column = np.unravel_index(local.argmin(), local.shape)
    assert abs(row - 72) <= 20 and abs(column - 122) <= 20


@pytest.mark.parametrize("name", ["iw-ssim", "iw-ssim-2009"])
def test_weights_follow_detail(name, portrait):
    half_flat = portrait.copy()
    half_flat[:, 100:] = 120
    weights = quality.weight_map(name, half_flat // 8 * 8, half_flat)
    assert weights.shape == portrait.shape and weights.mean() == pytest.approx(1, abs=1e-4)
    assert weights[:, :90].mean() > 1.3 * weights[:, 130:180].mean()
