"""XMP and the print resolution travel from every format, through .perc, into every format."""

import io
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pyjpegxl
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from image_files import exif_block, noise, png, profile, saved, tiff
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image

import percodec
from percodec import Error
from percodec.media.image import exif
from percodec.media.image.picture import Density
from percodec.media.image.reading import parse_picture, read_picture

PIXELS = noise(16, 24, 3)
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><dc:title>A plum</dc:title></x:xmpmeta>'
IN_XMP = {"iTXt": b"XML:com.adobe.xmp" + bytes(5) + XMP}
SCANS = {
    "png": png(PIXELS, 8, 2, pHYs=(23622).to_bytes(4) + (11811).to_bytes(4) + b"\1", **IN_XMP),
    "jpeg": saved(PIXELS, "JPEG", dpi=(600, 300), xmp=XMP),
    "tiff": tiff(PIXELS, resolution=(600, 300), extratags=[(700, "B", len(XMP), XMP)]),
    "tiff in cm": tiff(
        PIXELS, resolution=(236.22, 118.11), resolutionunit=3, extratags=[(700, "B", len(XMP), XMP)]
    ),
}


def resolution(image):
    tags = image.getexif()
    return image.info["dpi"] if "dpi" in image.info else (tags[282], tags[283])


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp", ".avif"])
@pytest.mark.parametrize("data", SCANS.values(), ids=SCANS)
def test_xmp_and_the_resolution_come_out_again(run, data, suffix):
    Path("scan").write_bytes(data)
    run("encode", "scan", "--lossless")
    run("decode", "scan.perc", "-o", f"back{suffix}")
    with Image.open(f"back{suffix}") as back:
        back.load()
        assert back.info["xmp"] == XMP
        assert np.array(resolution(back), float) == pytest.approx([600, 300], abs=0.01)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
def test_the_shape_of_a_pixel_is_kept(run, suffix):
    Path("a.png").write_bytes(png(PIXELS, 8, 2, pHYs=(10).to_bytes(4) + (11).to_bytes(4) + b"\0"))
    run("encode", "a.png", "--lossless")
    run("decode", "a.perc", "-o", f"back{suffix}")
    across, down, per_inch = read_picture(f"back{suffix}").density
    assert across / down == pytest.approx(10 / 11, abs=1e-3) and not per_inch


def test_a_turn_swaps_the_resolution_and_is_not_asked_for_again():
    packet = b'<r tiff:Orientation="6"/>'
    picture = parse_picture(saved(PIXELS, "JPEG", dpi=(600, 300), exif=exif_block(6), xmp=packet))
    assert (picture.density, picture.xmp) == (Density(300, 600), packet.replace(b"6", b"1"))


def test_a_resolution_is_added_to_exif_without_moving_anything():
    tags = Image.Exif()
    tags[ExifTags.Base.Artist], tags[ExifTags.IFD.GPSInfo] = "Somebody", {1: "N"}
    after = Image.Exif()
    after.load(exif.with_density(tags.tobytes(), Density(300, 150)))
    assert (after[282], after[283], after[ExifTags.Base.Artist]) == (300, 150, "Somebody")
    assert after.get_ifd(ExifTags.IFD.GPSInfo) == {1: "N"}


@given(st.binary(max_size=60))
def test_any_exif_block_can_be_read_and_added_to(tail):
    block = b"II*\0\x08\0\0\0" + tail
    assert len(exif.as_stored(block)) == len(block)
    assert exif.density(exif.with_density(block, Density(300, 150))) == Density(300, 150)


def test_strip_private_keeps_only_what_it_takes_to_show_the_picture(run):
    Path("a.jpg").write_bytes(saved(PIXELS, "JPEG", exif=exif_block(6), xmp=XMP, icc_profile=profile("Wide")))
    run("encode", "a.jpg", "--lossless", "--strip-private")
    picture = read_picture("a.perc")
    assert (picture.exif, picture.xmp, picture.pixels.shape) == (None, None, (24, 16, 3))
    assert picture.icc_profile == read_picture("a.jpg").icc_profile


def test_a_caller_who_drops_exif_does_not_leak_the_same_through_xmp():
    def kept(**metadata):
        return parse_picture(percodec.encode(io.BytesIO(SCANS["jpeg"]), lossless=True, **metadata)).xmp

    assert [kept(), kept(exif=b""), kept(exif=b"", xmp=b"<a/>")] == [XMP, None, b"<a/>"]


def test_xmp_gives_way_to_a_small_budget(photo):
    with pytest.warns(percodec.Notice, match="XMP metadata was dropped"):
        assert percodec.encode(photo, size=600, xmp=noise(2000).tobytes()) == percodec.encode(photo, size=600)


def raw_tiff(**first):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(PIXELS, subifds=1, subfiletype=1, **first)
        writer.write(np.zeros((64, 96), np.uint16), photometric="cfa")
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        raw_tiff(),
        tiff(PIXELS, extratags=[(50706, "B", 4, b"\1\4\0\0")]),
        b"II*\0\x10\0\0\0CR\2\0" + bytes(60),
        b"\0\0\0\x18ftypcrx " + bytes(60),
        b"FUJIFILMCCD-RAW " + bytes(60),
    ],
    ids=["nef", "dng", "cr2", "cr3", "raf"],
)
def test_a_raw_file_is_refused_as_one(data):
    with pytest.raises(Error, match="raw file"):
        parse_picture(data)


def heic(pixels, mode, **metadata):
    file = io.BytesIO()
    pillow_heif.encode(
        mode,
        pixels.shape[1::-1],
        pixels.tobytes(),
        file,
        quality=-1,
        chroma=444,
        matrix_coefficients=0,
        **metadata,
    )
    return file.getvalue()


def test_heic_comes_upright_once_with_its_profile(photo):
    wide = profile("Wide")
    picture = parse_picture(heic(photo, "RGB", exif=exif_block(6), icc_profile=wide, xmp=XMP))
    assert_array_equal(picture.pixels, np.rot90(photo, -1))
    assert (picture.icc_profile, picture.xmp) == (wide, XMP)
    assert_array_equal(parse_picture(percodec.encode(picture, lossless=True)).pixels, picture.pixels)


def test_heic_keeps_ten_bits(photo):
    deep = photo.astype(np.uint16) * 256 + noise(*photo.shape)
    with pytest.warns(percodec.Notice, match="0..1023"):
        assert np.abs(parse_picture(heic(deep, "RGB;16")).pixels - deep.astype(int)).max() <= 64


@pytest.mark.parametrize("shape", [(9, 7), (9, 7, 2), (9, 7, 3), (9, 7, 4)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_jpeg_xl_keeps_its_samples(shape, dtype):
    pixels = noise(*shape).astype(dtype) * (np.iinfo(dtype).max // 255)
    picture = parse_picture(bytes(imagecodecs.jpegxl_encode(pixels, lossless=True)))
    assert_array_equal(picture.pixels, pixels)
    assert picture.pixels.dtype == dtype and bool(picture.icc_profile) == (
        dtype == np.uint16
    )  # Those are linear.


def test_jpeg_xl_comes_upright_once_with_its_profile(photo):
    jpeg = saved(photo, "JPEG", exif=exif_block(6), icc_profile=profile("Wide"), subsampling=0)
    picture, original = parse_picture(pyjpegxl.jpeg_to_jxl(jpeg)), parse_picture(jpeg)
    assert np.abs(picture.pixels - original.pixels.astype(int)).mean() < 1
    assert picture.icc_profile == original.icc_profile


@pytest.mark.filterwarnings("error::percodec.Notice")
def test_only_an_animated_jpeg_xl_gets_a_notice():
    parse_picture(bytes(imagecodecs.jpegxl_encode(noise(16, 16, 3), lossless=True)))
    with pytest.warns(percodec.Notice, match="Only the first"):
        parse_picture(bytes(imagecodecs.jpegxl_encode(noise(3, 16, 16, 3), lossless=True)))


@pytest.mark.parametrize(
    ("module", "start"), [("pillow_heif", b"\0\0\0\x18ftypheic"), ("pyjpegxl", b"\xff\x0a")]
)
def test_a_missing_extra_prints_its_install_line_and_a_cut_file_its_cause(module, start, monkeypatch):
    with pytest.raises(Error, match="cut short, damaged"):
        parse_picture(start + bytes(4))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(Error, match=f"pip install {module.replace('_', '-')}"):
        parse_picture(start + bytes(40))
