"""JPEG, WebP and AVIF keep the promises of .perc, on the pixels that their own libraries decode."""

import io
import json

import numpy as np
import pytest
from codec_images import drift_map, images, worst_window
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageDraw, JpegImagePlugin

import percodec

pytestmark = pytest.mark.filterwarnings("ignore::percodec.Notice")
ORDINARY = ["jpeg", "webp", "avif"]


def eight_bits(least=1):
    return images(least=least, channels=((), (3,))).map(
        lambda each: np.uint8(each >> 8 * (each.itemsize - 1))
    )


def shown(data, like):
    return np.asarray(Image.open(io.BytesIO(data)).convert(Image.fromarray(like).mode))


def saved(pixels, kind="JPEG", **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind, **options)
    return file.getvalue()


@given(eight_bits(11), st.floats(0.3, 0.97), st.floats(2, 6), st.integers(1, 9), st.booleans())
def test_a_jpeg_keeps_the_floor_and_the_colours(image, floor, limit, effort, baseline):
    data = percodec.encode(
        image, format="jpeg", min_ssim=floor, max_drift=limit, effort=effort, baseline=baseline
    )
    decoded = shown(data, image)
    assert worst_window(image, decoded) >= floor and drift_map(image, decoded).max() <= limit
    assert not (baseline and Image.open(io.BytesIO(data)).info.get("progressive"))


@pytest.mark.parametrize("format", ["webp", "avif"])
@settings(max_examples=8)
@given(eight_bits(11), st.floats(0.3, 0.97), st.integers(1, 4))
def test_the_other_formats_keep_them_too(format, image, floor, effort):
    decoded = shown(percodec.encode(image, format=format, min_ssim=floor, effort=effort), image)
    assert worst_window(image, decoded) >= floor and drift_map(image, decoded).max() <= 3


@pytest.mark.parametrize("format", ORDINARY)
@settings(max_examples=20)
@given(eight_bits(), st.integers(1, 3000))
def test_a_budget_is_met_or_refused(format, image, size):
    try:
        data = percodec.encode(image, format=format, size=size, effort=2)
    except percodec.Error as error:
        assert "is too small" in str(error) and size < 1500
    else:
        assert len(data) <= size and shown(data, image).shape == image.shape


def test_a_jpeg_fills_its_budget_and_has_a_better_worst_window_than_libjpeg_gives(samples):
    image = np.asarray(Image.open(samples / "coffee.png"))
    plain = saved(image, quality=75, optimize=True, progressive=True)
    data = percodec.encode(image, format="jpeg", size=len(plain))
    ours, theirs = (1 - worst_window(image, shown(each, image)) for each in (data, plain))
    assert 0.98 * len(plain) <= len(data) <= len(plain) and ours < 0.7 * theirs


def test_progressive_and_baseline_files_hold_the_same_picture(samples):
    image = np.asarray(Image.open(samples / "coffee.png"))
    free, baseline = (percodec.encode(image, format="jpeg", baseline=flag) for flag in (False, True))
    assert len(free) < len(baseline) and np.array_equal(shown(free, image), shown(baseline, image))


def test_red_text_gets_full_chroma_and_a_photo_half(photo):
    page = Image.new("RGB", (160, 96), "white")
    ImageDraw.Draw(page).text((4, 4), "Red letters, set small\n" * 5, "red")
    files = [Image.open(io.BytesIO(percodec.encode(each, format="jpeg"))) for each in (page, photo)]
    assert [JpegImagePlugin.get_sampling(each) for each in files] == [0, 2]


def test_a_jpeg_that_cannot_be_made_smaller_is_kept(photo):
    poor = saved(photo, quality=12, optimize=True)
    with pytest.warns(percodec.Notice, match="kept as it is"):
        data = percodec.encode(io.BytesIO(poor), format="jpeg", min_ssim=0.999)
    assert data == poor


def test_a_kept_jpeg_still_loses_its_private_metadata(photo, run, tmp_path):
    exif = Image.Exif()
    exif[0x010F] = "Secret maker"
    (tmp_path / "in.jpg").write_bytes(saved(photo, quality=12, optimize=True, exif=exif, comment="Secret"))
    run("encode", "in.jpg", "-o", "out.jpg", "--size", "50kB", "--strip-private")
    assert b"Secret" not in (tmp_path / "out.jpg").read_bytes()


@pytest.mark.parametrize("format", ORDINARY)
def test_metadata_travels(photo, format):
    profile, exif = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), Image.Exif()
    exif[0x010F] = "Maker"
    source = saved(photo, "PNG", icc_profile=profile, exif=exif, dpi=(300, 300))
    data = percodec.encode(io.BytesIO(source), format=format, xmp=b"<x:xmpmeta/>", effort=1)
    image = Image.open(io.BytesIO(data))
    assert (image.info["icc_profile"], image.info["xmp"]) == (profile, b"<x:xmpmeta/>")
    assert image.getexif()[0x010F] == "Maker"
    assert round(float(image.info["dpi"][0] if format == "jpeg" else image.getexif()[0x011A])) == 300


@pytest.mark.parametrize("format", ["webp", "avif"])
def test_alpha_is_kept_where_the_format_has_it(photo, format):
    cutout = np.dstack([photo, np.uint8(255 * (photo[..., 0] > 120))])
    decoded = shown(percodec.encode(cutout, format=format, effort=1), cutout)
    assert percodec.quality.min_ssim(cutout, decoded) >= 0.85


def test_what_jpeg_cannot_hold_is_converted_with_a_notice(photo):
    with pytest.warns(percodec.Notice, match="laid over white"):
        data = percodec.encode(np.dstack([photo, np.zeros_like(photo[..., 0])]), format="jpeg")
    assert shown(data, photo).min() >= 253
    with pytest.warns(percodec.Notice, match="rounded"):
        data = percodec.encode(photo * np.uint16(257), format="jpeg")
    assert worst_window(photo, shown(data, photo)) >= 0.85


def test_a_floor_out_of_reach_is_refused_or_made_lossless(photo):
    with pytest.raises(percodec.Error, match="choose the format perc or webp"):
        percodec.encode(photo, format="jpeg", min_ssim=1)
    with pytest.raises(percodec.Error, match="at least 11 pixels"):
        percodec.encode(photo[:5], format="avif")
    with pytest.warns(percodec.Notice, match="so the file is lossless"):
        data = percodec.encode(photo, format="webp", min_ssim=1, effort=1)
    assert np.array_equal(shown(data, photo), photo)


@pytest.mark.parametrize(("name", "kind"), [("a.jpg", "JPEG"), ("a.webp", "WEBP"), ("a.avif", "AVIF")])
def test_the_command_takes_the_format_from_the_suffix(photo, run, tmp_path, name, kind):
    Image.fromarray(photo[..., 1]).save(tmp_path / "grey.png")
    (row,) = json.loads(run("encode", "grey.png", "-o", name, "--effort", 1, "--json").stdout)
    assert Image.open(tmp_path / name).format == kind
    found = worst_window(photo[..., 1], shown((tmp_path / name).read_bytes(), photo[..., 1]))
    assert row["min_ssim"] == pytest.approx(found, abs=1e-4)
