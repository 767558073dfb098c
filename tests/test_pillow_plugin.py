import io

import imageio.v2
import imageio.v3
import numpy as np
import pytest
from image_files import exif_block, noise, profile, saved
from numpy.testing import assert_array_equal
from PIL import Image

import percodec
from percodec.media.image.reading import parse_picture


@pytest.mark.parametrize(
    "pixels", [noise(5, 7), noise(5, 7, 2), noise(5, 7, 3), noise(5, 7, 4), noise(5, 7, dtype=np.uint16)]
)
def test_pillow_saves_and_opens_each_mode(pixels, tmp_path):
    Image.fromarray(pixels).save(tmp_path / "image.perc", lossless=True)
    with Image.open(tmp_path / "image.perc") as image:
        assert (image.format, image.size) == ("PERC", (7, 5))
        assert_array_equal(np.asarray(image), pixels, strict=True)


def test_saving_takes_the_encoders_options(photo):
    options = {"bpp": 1, "tune": "psnr", "signature": True}
    assert saved(photo, "PERC", **options) == percodec.encode(photo, **options)


def test_metadata_travels_and_turns_the_picture_once():
    pixels, icc = noise(5, 7, 3), profile()
    data = saved(pixels, "PERC", lossless=True, icc_profile=icc, exif=exif_block(6))
    image = Image.open(io.BytesIO(data))
    assert (image.size, image.info["icc_profile"], image.getexif()[274]) == ((7, 5), icc, 6)
    assert_array_equal(parse_picture(data).pixels, np.rot90(pixels, -1))


def test_deep_colour_is_rounded_for_pillow_alone():
    pixels = noise(5, 7, 3, dtype=np.uint16)
    data = percodec.encode(pixels, lossless=True)
    with pytest.warns(percodec.Notice, match="8 bits"):
        assert_array_equal(np.asarray(Image.open(io.BytesIO(data))), np.rint(pixels / 257))
    assert_array_equal(parse_picture(data).pixels, pixels)


@pytest.mark.parametrize("api", [imageio.v2, imageio.v3])
def test_imageio_writes_and_reads(api, photo, tmp_path):
    api.imwrite(tmp_path / "image.perc", photo, lossless=True)
    assert_array_equal(percodec.decode((tmp_path / "image.perc").read_bytes()), photo)
    assert_array_equal(api.imread(tmp_path / "image.perc"), photo)
