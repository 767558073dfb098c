import numpy as np
import pytest
from PIL import Image

from percodec import quality


@pytest.fixture(scope="module")
def coffee(samples):
    return np.asarray(Image.open(samples / "coffee.png"))


@pytest.mark.parametrize(
    ("crop", "level"), [(np.s_[:227, :531], 10), (np.s_[90:151, 200:283], 95), (np.s_[100:109, :30, 1], 50)]
)
def test_the_score_is_the_package_s(crop, level, coffee, as_jpeg, tmp_path):
    package = pytest.importorskip("ssimulacra2")
    pair = coffee[crop], as_jpeg(coffee[crop], level)
    for name, pixels in zip("ab", pair, strict=True):
        Image.fromarray(pixels).save(tmp_path / f"{name}.png")
    expected = package.compute_ssimulacra2(tmp_path / "a.png", tmp_path / "b.png")
    assert quality.ssimulacra2(*pair) == pytest.approx(expected, abs=1e-3)


def test_the_map_finds_a_tint_that_keeps_the_luma(coffee):
    tinted = coffee.astype(float)
    tinted[200:240, 100:140] += [-11.4, 0, 29.9]
    local = quality.local_map("ssimulacra2", tinted.clip(0, 255) / 255, coffee)
    row, column = np.unravel_index(local.argmin(), local.shape)
    assert local.shape == coffee.shape[:2] and 195 <= row < 245 and 95 <= column < 145
    assert local.min() < 30 and local[:, 450:].min() > 99
