import numpy as np
import pytest

import percodec
from percodec.codec import restoration
from percodec.codec.restoration import Level, Network, restore, trained_networks
from percodec.quality import psnr
from percodec.runtime import threads
from percodec.transforms.wavelet import quad_shapes


def random_level(height, width):
    random = np.random.default_rng(0)
    ll, hl, lh, hh = (np.float32(random.laplace(0, 1, shape).round()) for shape in quad_shapes(height, width))
    gains = np.float32(random.uniform(1, 4, ll.shape))
    return Level((30 * ll, hl, lh, hh), np.float32([20, 20, 23]), gains, 0)


@pytest.mark.parametrize("number", restoration.RESTORED_LEVELS)
def test_brightness_changes_no_correction(number):
    level, network = random_level(31, 77), trained_networks()[number]
    brighter = level._replace(bands=(level.bands[0] + 500, *level.bands[1:]))
    for dark, bright, lift in zip(
        restore(level, network), restore(brighter, network), (500, 0, 0, 0), strict=True
    ):
        np.testing.assert_allclose(bright - lift, dark, atol=2e-3)


def test_strips_leave_no_seams(monkeypatch):
    level, network = random_level(301, 21), trained_networks()[1]
    whole = restore(level, network)
    monkeypatch.setattr(threads, "STRIP_PIXELS", 1)
    assert all(map(np.array_equal, restore(level, network), whole))


def test_restoration_brings_a_picture_nearer_its_original(monkeypatch):
    """On discs, which no training photo shows."""
    rows, columns = np.mgrid[:128, :128]
    image = np.uint8(128 + 60 * np.tanh(4 * np.sin(np.hypot(rows - 50, columns - 70) / 5)))
    data = percodec.encode(image, bpp=0.4, tune="psnr")
    restored = psnr(image, percodec.decode(data))
    for number, network in trained_networks().items():
        monkeypatch.setitem(trained_networks(), number, Network(*map(np.zeros_like, network)))
    assert restored > psnr(image, percodec.decode(data)) + 0.2
