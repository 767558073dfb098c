import numpy as np
import pytest
from PIL import Image
from scipy.signal import convolve2d
from scipy.special import expit, logit
from skimage.color import deltaE_ciede2000, rgb2lab, rgb2ycbcr
from skimage.metrics import peak_signal_noise_ratio

from percodec import Error, quality
from percodec.evaluation import distort


def test_ciede2000_and_its_map_are_scikit_image_s(photo, as_jpeg):
    copy = as_jpeg(photo, 20)
    expected = deltaE_ciede2000(rgb2lab(photo), rgb2lab(copy))
    assert quality.score("ciede2000", copy, photo) == pytest.approx(expected.mean(), abs=1e-4)
    np.testing.assert_allclose(quality.local_map("ciede2000", copy, photo), expected, atol=0.02)


@pytest.mark.parametrize(("name", "plane"), [("psnr-cb", 1), ("psnr-cr", 2)])
def test_chroma_psnr_is_scikit_image_s(name, plane, photo, as_jpeg):
    copy = as_jpeg(photo, 20)
    planes = (rgb2ycbcr(each)[..., plane] for each in (photo, copy))
    expected = peak_signal_noise_ratio(*planes, data_range=224)
    assert quality.score(name, copy, photo) == pytest.approx(expected, abs=1e-3)


def slow_haarpsi(reference, image):
    def same(plane, kernel):  # As MATLAB's conv2 crops.
        start = len(kernel) // 2
        return convolve2d(plane, kernel)[start : start + plane.shape[0], start : start + plane.shape[1]]

    def haar(plane, scale, turns):
        signs = np.repeat([-1, 1], 2 ** (scale - 1))[:, None] * np.ones(2**scale)
        return np.abs(same(plane, np.rot90(signs, turns) / 2**scale))

    def alike(a, b):
        return (2 * a * b + 30) / (a * a + b * b + 30)

    box, yiq = np.full((2, 2), 0.25), [[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]]
    x, y = (
        [same(plane, box)[::2, ::2] for plane in ([each] if each.ndim == 2 else [each @ mix for mix in yiq])]
        for each in (reference, image)
    )
    local = [sum(alike(haar(x[0], n, way), haar(y[0], n, way)) for n in (1, 2)) / 2 for way in (0, 1)]
    weights = [np.maximum(haar(x[0], 3, way), haar(y[0], 3, way)) for way in (0, 1)]
    if x[1:]:
        local.append(sum(alike(np.abs(same(x[n], box)), np.abs(same(y[n], box))) for n in (1, 2)) / 2)
        weights.append(sum(weights) / 2)
    return (logit(np.average(expit(4.2 * np.array(local)), weights=weights)) / 4.2) ** 2


def test_haarpsi_follows_its_formulas(photo, portrait, as_jpeg):
    for original in (photo, portrait):
        copy = as_jpeg(original, 10)
        assert quality.score("haarpsi", copy, original) == pytest.approx(
            slow_haarpsi(original, copy), abs=1e-5
        )


def test_vmaf_falls_with_blur_and_needs_its_library(samples, monkeypatch):
    photo = np.asarray(Image.open(samples / "chelsea.png").convert("RGB"))
    mild, strong = (quality.score("vmaf", distort(photo, "blur", sigma), photo) for sigma in (0.6, 2))
    assert 95 > mild > strong + 20
    monkeypatch.setattr("av.filter.filters_available", set())
    with pytest.raises(Error, match="without libvmaf"):
        quality.score("vmaf", photo, photo)
