"""The encoder's promises hold for the kinds of picture that people really have."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from image_files import noise, png, profile
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw

import percodec
from percodec.media.image.picture import Picture
from percodec.media.image.reading import read_picture
from percodec.media.image.writing import picture_bytes


def screenshot():
    image = Image.new("RGB", (200, 120), "white")
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 0, 200, 18), "navy")
    for row, colour in enumerate(["white", "black", "red", "green", "grey", "blue"]):
        draw.text((4, 3 + 19 * row), "File  Edit  View  0123456789  {}[]", colour)
    return np.asarray(image)


def drawing():
    image = Image.new("RGB", (200, 120), "gold")
    draw = ImageDraw.Draw(image)
    draw.ellipse((20, 10, 110, 100), "teal", "black")
    draw.line((0, 119, 199, 0), "red")
    return np.asarray(image)


MADE = {
    "screenshot": screenshot(),
    "drawing": drawing(),
    "dither": (np.indices((64, 64)).sum(axis=0) % 2 * 255).astype(np.uint8),
    "blank": np.full((64, 64, 3), 251, np.uint8),
}


@pytest.mark.parametrize("pixels", MADE.values(), ids=MADE)
def test_pictures_that_are_not_photos_keep_every_promise(pixels):
    exact = percodec.encode(pixels, lossless=True)
    assert_array_equal(percodec.decode(exact), pixels)
    for floor in (0.85, 0.999):
        data = percodec.encode(pixels, min_ssim=floor)
        assert percodec.quality.min_ssim(pixels, percodec.decode(data)) >= floor
        assert len(data) <= len(exact)
    assert len(percodec.encode(pixels, size=200)) <= 200
    assert_array_equal(percodec.decode(percodec.encode(pixels, size=len(exact))), pixels)


def test_every_form_of_an_image_gives_the_same_file(photo, tmp_path):
    Image.fromarray(photo).save(path := tmp_path / "photo.png")
    forms = photo, photo.copy(), np.asfortranarray(photo), path, str(path), Image.fromarray(photo)
    assert len({percodec.encode(form, bpp=1) for form in forms}) == 1
    deep = photo.astype(np.uint16) * 200
    assert percodec.encode(deep.astype(">u2"), bpp=1) == percodec.encode(deep, bpp=1)


def test_a_deep_wide_gamut_png_keeps_its_depth_and_profile(run, photo):
    original = Picture(photo.astype(np.uint16) * 256 + noise(*photo.shape), profile("Wide"))
    Path("wide.png").write_bytes(picture_bytes(original))
    run("encode", "wide.png", "--min-ssim", 0.95)
    run("decode", "wide.perc", "-o", "back.png")
    back = read_picture("back.png")
    assert (back.pixels.dtype, back.icc_profile) == (np.uint16, original.icc_profile)
    assert np.abs(back.pixels.mean(axis=(0, 1)) - original.pixels.mean(axis=(0, 1))).max() < 257


def test_metadata_that_takes_most_of_a_budget_gets_a_notice(run, photo):
    Path("tagged.png").write_bytes(png(photo, 8, 2, eXIf=b"MM\0*\0\0\0\x08\0\0" + noise(900).tobytes()))
    assert "Notice: tagged.png: Metadata takes" in run("encode", "tagged.png", "--size", 1200).stderr
    assert Path("tagged.perc").stat().st_size <= 1200
    assert "Notice" not in run("encode", "tagged.png", "--size", 1200, "--strip", "--force").stderr
    assert "Metadata takes" in run("encode", "tagged.png", "--size", 800, "--force", code=1).stderr


def peak_bytes(work, *arguments, **options):
    tracemalloc.start()
    try:
        return work(*arguments, **options), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_each_further_pixel_takes_a_bounded_amount_of_memory(photo, monkeypatch):
    monkeypatch.setenv("PERCODEC_THREADS", "1")
    percodec.decode(percodec.encode(photo, bpp=0.5))  # Loading kernels must not count.
    peaks = []
    for repeats in (4, 8):
        data, encoding = peak_bytes(percodec.encode, np.tile(photo, (repeats, 8, 1)), bpp=0.5)
        peaks.append([encoding, peak_bytes(percodec.decode, data)[1]])
    encoding, decoding = np.diff(peaks, axis=0)[0] / (4 * 8 * photo[..., 0].size)
    assert 3 < encoding < 100 and 3 < decoding < 50
