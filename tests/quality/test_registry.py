import pytest

from percodec import Error, quality
from percodec.quality.registry import METRICS, load


@pytest.mark.parametrize("metric", METRICS.values(), ids=METRICS)
def test_every_entry_leads_to_code(metric):
    assert all(callable(load(location)) for location in (metric.function, metric.map_function) if location)
    assert metric.range[0] < metric.range[1]


def test_every_public_name_resolves():
    assert all(callable(getattr(quality, name)) for name in quality.__all__)


def test_score_and_local_map_call_the_named_metric(photo):
    assert quality.score("min-ssim", photo // 2, photo) == quality.min_ssim(photo, photo // 2)
    assert (quality.local_map("ssim", photo // 2, photo) == quality.ssim_map(photo, photo // 2)).all()


def test_mistakes_get_advice(photo):
    with pytest.raises(Error, match="Did you mean 'ssim'"):
        quality.score("SSIM", photo, photo)
    with pytest.raises(Error, match="no reference"):
        quality.score("ssim", photo)
    with pytest.raises(Error, match="no local map"):
        quality.local_map("psnr", photo, photo)
