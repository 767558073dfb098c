"""Files of every released format version must open as they always did. Never rewrite them."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms

import percodec
from percodec.codec import container

GOLDEN = Path(__file__).parent / "golden"


@pytest.mark.filterwarnings("ignore::percodec.Notice")
@pytest.mark.parametrize("path", sorted(GOLDEN.glob("*.perc")), ids=lambda path: path.stem)
def test_a_golden_file_decodes_to_its_pixels(path):
    data, expected = path.read_bytes(), np.load(path.with_suffix(".npz"))["pixels"]
    pixels = percodec.decode(data)
    assert (pixels.shape, pixels.dtype) == (expected.shape, expected.dtype)
    tolerance = 0 if container.read(data).header.lossless else 1 if pixels.dtype == np.uint8 else 4
    assert np.abs(pixels - expected.astype(int)).max() <= tolerance


def test_golden_metadata_is_read():
    path = GOLDEN / "v1-metadata.perc"
    with Image.open(path) as image:
        assert image.getexif()[0x010E] == "A cat"
        assert "sRGB" in ImageCms.getProfileDescription(io.BytesIO(image.info["icc_profile"]))
    assert container.read(path.read_bytes()).header.signature
