import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import pchip_interpolate

import percodec
from percodec.evaluation import bd_rate
from percodec.evaluation.benchmark.bjontegaard import delta
from percodec.evaluation.benchmark.results import Results
from percodec.evaluation.benchmark.summary import Summary, interval
from percodec.evaluation.benchmark.verdict import headline, verdicts

RATES = np.array([0.25, 0.5, 1, 2, 4])
PSNR = np.array([27, 29.5, 33, 37.5, 43])


def test_a_constant_saving_is_found_exactly():
    assert bd_rate(RATES, PSNR, 0.7 * RATES, PSNR) == pytest.approx(-30)


def test_only_the_shared_range_counts():
    # Over the shared 34..40 dB, the gap in log10 rate is 0.01 * (quality - 40), whose mean is -0.03.
    anchor, test = np.linspace(30, 40, 4), np.linspace(34, 50, 5)
    found = bd_rate(10 ** (anchor / 10), anchor, 10 ** (test / 10 + 0.01 * (test - 40)), test)
    assert found == pytest.approx(100 * (10**-0.03 - 1))


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_a_sampled_integral_in_any_order(seed):
    random = np.random.default_rng(seed)
    rates, quality = RATES * random.uniform(0.7, 1.3, 5), PSNR + random.uniform(-1, 1, 5)
    grid = np.linspace(max(PSNR[0], quality[0]), min(PSNR[-1], quality[-1]), 100_001)
    gap = pchip_interpolate(quality, np.log(rates), grid) - pchip_interpolate(PSNR, np.log(RATES), grid)
    order = random.permutation(5)
    found = bd_rate(RATES, PSNR, rates[order], quality[order])
    assert found == pytest.approx(100 * np.expm1(gap.mean()), abs=0.001)


def test_a_dip_is_left_out_and_noted():
    found = delta((RATES, PSNR), (np.r_[RATES, 1.5] / 2, np.r_[PSNR, 30]))
    assert (found.percent, found.dipped) == (pytest.approx(-50), True)


@pytest.mark.parametrize(
    ("rates", "quality", "cause"),
    [
        (RATES, PSNR[::-1], "does not rise"),
        (RATES, np.full(5, 30), "does not rise"),
        (RATES, PSNR + 14, "barely overlaps"),
        (RATES, PSNR + 40, "barely overlaps"),
        (RATES[:2], PSNR[:2], "too few points"),
        (RATES, np.full(5, np.nan), "too few points"),
        (RATES - 0.25, PSNR, "above 0"),
        (RATES, PSNR[:3], "shape"),
    ],
)
def test_curves_that_cannot_be_compared_give_no_figure(rates, quality, cause):
    with pytest.raises(percodec.Error, match=cause):
        bd_rate(RATES, PSNR, rates, quality)


def test_the_interval_agrees_with_students():
    values = np.random.default_rng(1).normal(-30, 8, 200)
    assert interval(values) == pytest.approx(
        stats.t.interval(0.95, 199, values.mean(), stats.sem(values)), abs=0.1
    )
    assert interval(values[:1]) is None


def summary_of(shares, better="higher"):
    """A made-up run, in which each codec needs the given share of the anchor's rate on each image."""
    results = Results("made-up", "jpeg", {codec: {} for codec in ["jpeg", *shares]}, {"psnr": better})
    for codec, each in {"jpeg": [1] * 4, **shares}.items():
        for image, share in zip("abcd", each, strict=True):
            results.images[image] = {"width": 100, "height": 100}
            points = zip(share * RATES, PSNR if better == "higher" else -PSNR, strict=True)
            costs = {"setting": 0, "bytes": 1, "encode_seconds": 1, "decode_seconds": 1}
            results.add(
                image, codec, [{**costs, "bpp": rate, "psnr": value} for rate, value in points if rate]
            )
    return Summary(results)


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_images_are_averaged_and_a_missing_one_is_flagged(better):
    (row,) = summary_of({"webp": [0.5, 0.6, 1.0, 0]}, better).rows()
    assert (row["bd_rate"], row["images"], row["flagged"]) == (pytest.approx(-30), 3, 1)


def test_a_loss_is_stated_against_a_real_rival():
    found = verdicts(summary_of({"percodec": [0.6] * 4, "percodec:psnr": [0.4] * 4, "avif": [0.5] * 4}))
    assert (found[0].result, found[0].duel.anchor, found[0].duel.mean) == ("loses", "avif", pytest.approx(20))
    assert headline(found) == "percodec:psnr needs the fewest bytes by psnr. percodec loses to avif by psnr."


def test_a_lead_that_depends_on_the_image_is_a_tie():
    found = verdicts(summary_of({"percodec": [0.4, 0.6, 0.4, 0.58], "avif": [0.5] * 4}))
    assert (found[0].result, headline(found)) == ("ties", "No codec leads clearly by psnr.")


def test_a_race_is_close_only_if_it_is_close_head_to_head():
    """On one image percodec alone covers the anchor's upper range, and is ahead of avif only there."""
    summary = summary_of({"percodec": [0.6, 0.6, 0.6, 0.55], "avif": [0.5] * 4})
    results = summary.results
    results.curves["d", "percodec"].numbers[3:, results.columns.index("bpp")] *= 0.6
    costs = {"setting": 0, "bytes": 1, "encode_seconds": 1, "decode_seconds": 1}
    results.add("d", "avif", [{**costs, "bpp": 0.5 * RATES[n], "psnr": PSNR[n]} for n in range(3)])
    summary = Summary(results)
    assert summary.table["percodec", "psnr"].each[3] < summary.table["avif", "psnr"].each[3]
    (verdict,) = verdicts(summary)
    assert (verdict.result, verdict.best.codec, verdict.level_with) == ("loses", "avif", None)
