"""Each fast metric against a slow, literal reading of its formulas in float64."""

import numpy as np
import pytest
from PIL import Image
from scipy import fft, ndimage, stats
from scipy.optimize import brentq
from scipy.special import gamma

from percodec import quality
from percodec.evaluation import distort
from percodec.quality.no_reference import anisotropy, biqi, bliinds2, brisque, niqe
from percodec.quality.no_reference.grey import greys
from percodec.transforms.local_contrast import normalise


@pytest.fixture(scope="module")
def plane(photo):
    return greys("brisque", photo[:, :128])[0]


def slow_mscn(plane):
    def blur(samples):
        return ndimage.gaussian_filter(samples, 7 / 6, mode="nearest", radius=3)

    plane = plane.astype(float)
    offset = plane - blur(plane)
    return np.where(abs(offset) > 1e-9, offset, 0) / (np.sqrt(abs(blur(plane**2) - blur(plane) ** 2)) + 1)


def slow_half(plane):
    padded = np.pad(plane, 4, "symmetric")
    size = padded.shape[1] // 2, padded.shape[0] // 2
    return np.asarray(Image.fromarray(padded).resize(size, Image.Resampling.BICUBIC))[2:-2, 2:-2]


def shape_with(ratio):
    def gap(shape):
        return gamma(2 / shape) ** 2 / gamma(1 / shape) / gamma(3 / shape) - ratio

    return brentq(gap, 0.1, 10) if gap(10) > 0 else 10


def slow_asymmetric(values):
    """The shape, the mean, and each side's deviation and scale."""
    left, right = (np.sqrt(np.mean(values[side] ** 2)) for side in (values < 0, values > 0))
    t = left / right
    a = shape_with(np.mean(abs(values)) ** 2 / np.mean(values**2) * (t**3 + 1) * (t + 1) / (t**2 + 1) ** 2)
    c = np.sqrt(gamma(1 / a) / gamma(3 / a))
    return a, (right - left) * c * gamma(2 / a) / gamma(1 / a), left, right, left * c, right * c


def product_fits(mscn):
    return [slow_asymmetric(mscn * np.roll(mscn, by, (0, 1))) for by in ((0, 1), (1, 0), (1, 1), (1, -1))]


def test_local_normalisation(plane):
    assert normalise(plane)[0] == pytest.approx(slow_mscn(plane), abs=1e-5)
    assert not normalise(np.full((9, 9), 77, np.float32))[0].any()


def test_brisque_features(plane):
    expected = []
    for mscn in map(slow_mscn, (plane, slow_half(plane))):
        expected += [shape_with(np.mean(abs(mscn)) ** 2 / np.mean(mscn**2)), np.mean(mscn**2)]
        for shape, mean, left, right, _, _ in product_fits(mscn):
            expected += [shape, mean, left**2, right**2]
    assert brisque.statistics(plane) == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_niqe_features_of_a_later_patch(photo):
    plane = greys("niqe", np.hstack([photo[:, :96], photo[::-1, 35:]]))[0]
    expected = []
    for mscn in slow_mscn(plane)[:, 96:], slow_mscn(slow_half(plane))[:, 48:]:
        shape, *_, left, right = slow_asymmetric(mscn)
        expected += [shape, (left + right) / 2, *np.array(product_fits(mscn))[:, [0, 1, 4, 5]].ravel()]
    assert niqe.textured_patches(plane)[1] == pytest.approx(expected, rel=2e-3, abs=1e-4)


def test_niqe_distance():
    flawless, patches = np.random.default_rng(0).normal(size=(2, 80, 36)) + np.reshape([0, 0.3], (2, 1, 1))
    gap = flawless.mean(0) - patches.mean(0)
    expected = np.sqrt(gap @ np.linalg.pinv((np.cov(flawless.T) + np.cov(patches.T)) / 2) @ gap)
    assert niqe.distance(niqe.fit([flawless]), patches) == pytest.approx(expected)


def slow_piqe(mscn, left_out):
    damage = []
    for block in mscn.reshape(len(mscn) // 16, 16, -1, 16).swapaxes(1, 2).reshape(-1, 16, 16):
        if (variance := block.var(ddof=1)) > 0.1:
            rims = block[0], block[-1], block[:, 0], block[:, -1]
            flat = any(rim[i : i + 6].std(ddof=1) < 0.1 for rim in rims for i in range(11))
            ratio, spread = (
                block[:, 7:9].std(ddof=1) / np.delete(block, left_out, 1).std(ddof=1),
                variance**0.5,
            )
            noisy = spread > 2 * abs(spread - ratio) / max(spread, ratio)
            damage.append(flat * (1 - variance) + noisy * variance)
    return (sum(damage) + 1) / (len(damage) + 1)


@pytest.mark.parametrize("damage", [("noise", 9), ("blur", 0.8), ("jpeg", 0.12)])
def test_both_forms_of_piqe(photo, damage):
    image = distort(photo[:90], *damage)
    plane = greys("piqe", image)[0].astype(float)
    padded = np.pad(plane, ((0, 6), (0, 13)), "symmetric")
    as_matlab = 100 * slow_piqe(slow_mscn(np.floor(255 * (padded / padded.max()) + 0.5)), [7, 9])
    assert quality.piqe(image) == pytest.approx(as_matlab, abs=1e-3)
    as_paper = slow_piqe(slow_mscn(plane)[16:80, 16:128], [7, 8])
    assert quality.score("piqe-2015", image) == pytest.approx(as_paper, abs=1e-5)


def test_directional_entropies_come_from_the_pseudo_wigner_distribution(plane):
    plane, lags, expected = plane[:16, :20], np.arange(-4, 4), []
    waves = np.exp(-2j * np.outer(np.arange(8), 2 * np.pi * lags / 8))
    for down, across in anisotropy.OFFSETS:
        ys, xs = (np.r_[-steps[::-1], 0, steps] for steps in (down, across))
        entropies = []
        for y, x in np.ndindex(8, 12):
            line = plane[y + 4 + ys, x + 4 + xs].astype(float)
            power = abs(2 * waves @ (line[4 + lags] * line[4 - lags])) ** 2
            entropies.append(-np.log2(np.sum((power / power.sum()) ** 3)) / 2)
        expected.append(np.mean(entropies))
    assert anisotropy.directional_entropies(plane) == pytest.approx(expected, abs=1e-9)


def test_bliinds2_features_at_full_size(plane):
    plane, (u, v) = plane[:32, :35], np.indices((5, 5))
    flat = np.isin(5 * u + v, [1, 2, 3, 4, 7, 8, 9, 14])
    rest = ~flat & ~flat.T & (u + v > 0)

    def variation(values):
        return abs(values).std(ddof=1) / abs(values).mean()

    def block_values(y, x):
        c = fft.dctn(plane[y : y + 5, x : x + 5].astype(float), norm="ortho")
        ac = c.ravel()[1:]
        e1, e2, e3 = (c[(u + v >= a) & (u + v <= b)].var(ddof=1) for a, b in ((1, 2), (3, 5), (6, 8)))
        energy = (abs(e3 - (e1 + e2) / 2) / (e3 + (e1 + e2) / 2) + abs(e2 - e1) / (e2 + e1)) / 2
        shape = shape_with(np.mean(abs(ac - ac.mean())) ** 2 / ac.var(ddof=1))
        return variation(ac), shape, energy, np.var([variation(c[s]) for s in (flat, flat.T, rest)], ddof=1)

    values = np.sort([block_values(y, x) for y in range(0, 28, 3) for x in range(0, 31, 3)], axis=0)
    tails = np.where([True, False, True, True], values[-11:].mean(0), values[:11].mean(0))
    expected = np.column_stack([values.mean(0), tails]).ravel()
    assert np.exp(bliinds2.features(plane)[:8]) - 0.01 == pytest.approx(expected, rel=2e-3)


def test_biqi_finds_the_variance_and_the_shape_of_white_noise():
    noise = np.random.default_rng(0).normal(128, 10, (768, 768)).astype(np.float32)
    variances, shapes = np.exp(biqi.features(noise)).reshape(2, 9)
    assert variances == pytest.approx(100, rel=0.15) and shapes == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize("shape", [0.6, 1, 2])
def test_the_shape_of_a_generalised_gaussian_is_recovered(shape):
    values = stats.gennorm.rvs(shape, size=200_000, random_state=0)
    assert brisque.SHAPES.nearest(np.mean(abs(values)) ** 2 / values.var()) == pytest.approx(shape, rel=0.02)


def test_immerkaer_finds_the_noise_on_a_ramp():
    noisy = np.linspace(60, 190, 300) + np.random.default_rng(0).normal(0, 10, (300, 300))
    assert quality.score("immerkaer", noisy, data_range=255) == pytest.approx(10, rel=0.02)


def test_wsb(plane):
    def terms(rows):
        steps = np.diff(rows.astype(float))
        edges = abs(steps[:, 7 : rows.shape[1] - 8 : 8]).mean()
        return edges, (8 * abs(steps).mean() - edges) / 7, np.mean(steps[:, 1:] * steps[:, :-1] < 0)

    b, a, z = np.mean([terms(plane), terms(plane.T)], axis=0)
    expected = -245.8909 + 261.9373 * b**-0.02398886 * a**0.01601664 * z**0.00642859
    assert quality.score("wsb", plane, data_range=255) == pytest.approx(expected)


def test_gbim(plane):
    def ratio(rows):
        sums = np.zeros(8)
        for row in rows.astype(float):
            for edge in range(8, row.size, 8):
                sides = row[edge - 8 : edge + 8].reshape(2, 8)
                mean, spread = sides.mean(), sides.std(axis=1).mean()
                gain, level = (1.152, mean) if mean <= 81 else (1, 255 - mean)
                sums += (
                    gain * np.log(1 + level**0.5 / (1 + spread)) * np.diff(row[edge - 1 : edge + 8])
                ) ** 2
        return sums[0] ** 0.5 / np.mean(sums[1:] ** 0.5)

    blocky = np.rint(distort(plane.astype(np.uint8), "jpeg", 0.1))
    expected = (ratio(blocky) + ratio(blocky.T)) / 2
    assert quality.score("gbim", blocky, data_range=255) == pytest.approx(expected, rel=2e-3)


def test_wbe_is_the_power_of_a_pure_block_signal():
    # Steps of 20 at one sample in 8 have a mean square of 50.
    squares = 100 + 20 * (np.indices((129, 129)) // 8).sum(axis=0) % 40
    assert quality.score("wbe", squares.astype(np.uint8)) == pytest.approx(50)
