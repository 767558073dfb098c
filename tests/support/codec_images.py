"""Images for the codec's tests, and an SSIM that owes nothing to percodec."""

import hashlib
from pathlib import Path

import cv2
import numpy as np
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from skimage.color import deltaE_ciede2000, rgb2lab
from skimage.metrics import structural_similarity

KINDS = ("noise", "smooth", "blocks", "extremes", "flat")


def synthetic(kind, shape, dtype, seed=0):
    random = np.random.default_rng(seed)
    values = random.random(shape)
    if kind == "smooth":
        values = np.clip(0.5 + 4 * gaussian_filter(values - 0.5, 2, axes=(0, 1)), 0, 1)
    elif kind == "blocks":
        values = values.round().repeat(5, 0).repeat(7, 1)[: shape[0], : shape[1]]
    elif kind == "extremes":
        values = values.round()
    elif kind == "flat":
        values[...] = values[:1, :1]
    return np.rint(values * np.iinfo(dtype).max).astype(dtype)


def images(least=1, most=48, channels=((), (1,), (2,), (3,), (4,))):
    sides = st.integers(least, most)
    shapes = st.builds(lambda *size: (*size[:2], *size[2]), sides, sides, st.sampled_from(channels))
    types = st.sampled_from([np.uint8, np.uint16])
    return st.builds(synthetic, st.sampled_from(KINDS), shapes, types, st.integers(0, 99))


def luma(image):
    scaled = np.atleast_3d(image) * (255 / np.iinfo(image.dtype).max)
    return scaled[..., :3] @ [0.299, 0.587, 0.114] if scaled.shape[2] >= 3 else scaled[..., 0]


def worst_window(reference, image):
    wang = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    return structural_similarity(luma(reference), luma(image), full=True, **wang)[1][5:-5, 5:-5].min()


def drift_map(reference, image):
    def lab(pixels):
        scaled = np.atleast_3d(pixels) / np.iinfo(pixels.dtype).max
        return rgb2lab(cv2.GaussianBlur(np.broadcast_to(scaled, (*scaled.shape[:2], 3)).copy(), (0, 0), 4))

    return deltaE_ciede2000(lab(reference), lab(image))


def squared_error(reference, image):
    return np.square(reference - image.astype(float)).mean()


def digest(pixels):
    return hashlib.sha256(pixels.astype(pixels.dtype.newbyteorder("<")).tobytes()).hexdigest()


_LINES = (Path(__file__).parents[1] / "codec" / "samples.sha256").read_text().splitlines()
SAMPLE_DIGESTS = {name: value for value, name in map(str.split, _LINES)}
