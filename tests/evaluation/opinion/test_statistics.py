import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, stats
from scipy.optimize import LinearConstraint, minimize
from scipy.special import expit
from skimage.filters import threshold_otsu
from sklearn.isotonic import IsotonicRegression

from percodec.evaluation.opinion import agreement, content
from percodec.evaluation.opinion.regression import REGRESSIONS, fit_curve
from percodec.evaluation.opinion.strategies import STRATEGIES, Points, predict_held_out

X = np.linspace(20, 45, 60)
CURVES = {
    "logistic5": 60 * (0.5 - expit(0.6 * (X - 31))) - 0.8 * X + 70,
    "logistic3": 90 * expit(-0.4 * (X - 33)),
    "cubic": 0.01 * (X - 30) ** 3 + X + 4,
}
SCENES = np.arange(120) // 8


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_correlations_match_scipys_with_ties(random):
    a = random.integers(0, 9, 50).astype(float)
    b = np.rint(random.normal(-a, 2))
    assert agreement.pearson(a, b) == pytest.approx(stats.pearsonr(a, b).statistic)
    assert agreement.ranking(a, b)["srocc"] == pytest.approx(stats.spearmanr(a, b).statistic)
    assert np.isnan(list(agreement.ranking(a * 0, b).values())).all()


def test_errors_and_outliers_by_hand():
    scores = np.array([10.0, 20, 30, 40])
    found = agreement.accuracy(scores + np.array([3, -4, 0, 5]), scores, np.array([1, 2, 1, np.nan]))
    assert [found[name] for name in ("rmse", "mae", "outlier_ratio")] == pytest.approx([12.5**0.5, 3, 1 / 3])


@pytest.mark.parametrize("form", CURVES)
@pytest.mark.parametrize("unit", [1e-7, 1, -1e9])
def test_a_regression_recovers_its_own_curve_in_any_unit(form, unit):
    assert fit_curve(form, unit * X, CURVES[form])(unit * X) == pytest.approx(CURVES[form], abs=1e-3)


@pytest.mark.parametrize("form", REGRESSIONS)
@pytest.mark.parametrize("seed", range(4))
def test_no_curve_turns(form, seed):
    scores = np.random.default_rng(seed).normal((X - 31) ** 2 if seed % 2 else np.sin(X / 2), 0.5)
    steps = np.diff(fit_curve(form, X, scores)(np.linspace(20, 45, 1000)))
    assert steps.min() > -1e-9 or steps.max() < 1e-9


def test_a_cubic_that_would_turn_is_the_best_that_does_not():
    x, scores = np.linspace(-1, 1, 60), (X - 28) ** 2
    slopes = LinearConstraint(np.vander(np.linspace(-1, 1, 201), 3) @ np.diag([3, 2, 1, 0])[:3], lb=0)
    best = minimize(lambda c: np.mean((np.polyval(c, x) - scores) ** 2), np.ones(4), constraints=slopes)
    assert np.mean((fit_curve("cubic", X, scores)(X) - scores) ** 2) == pytest.approx(best.fun, rel=0.002)


def test_an_infinite_value_keeps_its_rank():
    found = agreement.agreement([-np.inf, *X[1:-1], np.inf], X)
    assert found.srocc == pytest.approx(1) and found.plcc > 0.999


@pytest.mark.parametrize("slope", [1, -1])
def test_monotonic_regression_matches_scikit_learns(random, slope):
    x = np.rint(X)
    y = random.normal(slope * x, 4)
    expected = IsotonicRegression(increasing=slope > 0).fit_transform(x, y)
    assert fit_curve("monotonic", x, y)(x) == pytest.approx(expected)


@pytest.mark.parametrize("form", REGRESSIONS)
def test_a_curve_is_level_beyond_its_data(form):
    near, far = fit_curve(form, X, CURVES["logistic3"])(np.array([45, 1e6]))
    assert near == pytest.approx(far)


def test_the_f_test_matches_a_printed_table():
    ones = np.ones(31)  # The 5% point of F(30, 30) is 1.841.
    assert agreement.f_test(ones, ones * 1.841**0.5) == pytest.approx(0.05, abs=1e-4)


def test_the_t_test_keeps_its_level_and_finds_a_real_gap(random):
    def p_value(other_noise):
        scores = random.uniform(0, 10, SCENES.size)
        metrics = (
            scores + noise * random.normal(random.normal(size=15)[SCENES]) for noise in (1, other_noise)
        )
        return agreement.t_test(*(agreement.jackknife(values, scores, SCENES) for values in metrics))

    assert np.mean([p_value(1) < 0.05 for _ in range(100)]) <= 0.1
    assert np.mean([p_value(3) < 0.05 for _ in range(20)]) >= 0.9


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_scenes_own_scores_never_reach_its_predictions(random, strategy):
    values, scores, measured = random.uniform(1, 2, (3, SCENES.size))
    before, after = (
        predict_held_out(strategy, "cubic", Points(values, each, measured), SCENES)
        for each in (scores, scores + 50 * values * (SCENES == 4))
    )
    assert np.array_equal(np.isclose(before, after), SCENES == 4)


@pytest.mark.parametrize("strategy", ["frequency", "complexity"])
def test_a_strategy_gains_where_content_masks_the_damage(random, strategy):
    scores, measured = random.uniform(10, 90, SCENES.size), random.uniform(0.1, 0.4, 15)[SCENES]
    points = Points(scores / measured, scores, measured)
    plain, better = (
        np.std(predict_held_out(each, "cubic", points, SCENES) - scores) for each in ("none", strategy)
    )
    assert better < 0.7 * plain


def test_the_frequency_of_a_grating():
    y, x = np.indices((100, 100))
    assert content.frequency(128 + 50 * np.sin(2 * np.pi * (0.12 * x + 0.16 * y))) == pytest.approx(
        0.2, abs=0.002
    )


def test_saliency_finds_the_one_object(random):
    plane = random.normal(100, 1, (128, 192))
    plane[40:56, 120:136] = random.uniform(0, 255, (16, 16))
    keep = content.salient(plane)
    assert keep[44:52, 124:132].all() and keep.mean() < 0.1
    dimmed = content.dimmed(np.full((128, 192, 2), 200, np.uint8), keep)
    assert np.array_equal(dimmed[..., 0], np.where(keep, 200, 100)) and (dimmed[..., 1] == 200).all()


def test_the_threshold_is_otsus(samples):
    plane = np.asarray(Image.open(samples / "camera.png"))
    assert content._otsu(plane) == threshold_otsu(plane)


def test_complexity_counts_edges_and_not_mild_noise(samples, random):
    plane = np.asarray(Image.open(samples / "camera.png"), np.float32)
    assert content.complexity(random.normal(plane, 3)) == pytest.approx(content.complexity(plane), rel=0.05)
    assert content.complexity(ndimage.gaussian_filter(plane, 6)) < 0.7 * content.complexity(plane)
