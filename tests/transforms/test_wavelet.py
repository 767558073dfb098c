import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from percodec.runtime import threads
from percodec.transforms.wavelet import CDF_9_7, REVERSIBLE_5_3, analyse, split, synthesise

sides = st.integers(1, 70)


def noise(*shape, peak=255):
    return np.random.default_rng(shape).integers(-peak, peak + 1, shape).astype(np.float32)


@pytest.mark.parametrize("shape", [(32, 48), (33, 47), (10, 11), (201, 16)])
def test_9_7_lifting_matches_the_filters_of_pywavelets(shape):
    plane = noise(*shape)
    low, (down, along, diagonal) = pywt.dwt2(plane.astype(float), "bior4.4", mode="reflect")
    # PyWavelets keeps two more samples at each border, and its high-pass filter has the other sign.
    for ours, theirs in zip(split(plane, CDF_9_7), (low, -along, -down, diagonal), strict=True):
        np.testing.assert_allclose(ours, theirs[2:, 2:][: ours.shape[0], : ours.shape[1]], atol=2e-3)


def test_5_3_lifting_follows_the_formula_of_jpeg_2000():
    row = noise(1, 21)[0].astype(int)
    high = row[1::2] - (row[:-1:2] + row[2::2]) // 2
    mirrored = np.pad(high, 1, mode="edge")
    low = row[::2] + (mirrored[:-1] + mirrored[1:] + 2) // 4
    ll, hl, _, _ = split(np.float32([row]), REVERSIBLE_5_3)
    assert (ll[0].tolist(), hl[0].tolist()) == (low.tolist(), high.tolist())


@given(sides, sides)
def test_synthesis_undoes_analysis_at_any_size(height, width):
    plane = noise(height, width, peak=65535)
    bands = analyse(plane, REVERSIBLE_5_3, 6)
    assert sum(band.size for band in bands) == plane.size
    assert np.array_equal(synthesise(bands, REVERSIBLE_5_3), plane)
    np.testing.assert_allclose(synthesise(analyse(plane, CDF_9_7, 6), CDF_9_7), plane, atol=0.5)


def test_strips_leave_no_seams(monkeypatch):
    plane = noise(301, 40)
    whole = analyse(plane, CDF_9_7, 2)
    merged = synthesise(whole, CDF_9_7)
    monkeypatch.setattr(threads, "STRIP_PIXELS", 1)
    assert all(map(np.array_equal, analyse(plane, CDF_9_7, 2), whole))
    assert np.array_equal(synthesise(whole, CDF_9_7), merged)
