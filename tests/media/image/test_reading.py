import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from image_files import black_ink_profile, exif_block, noise, png, profile, saved, tiff
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image, ImageOps, PngImagePlugin

from percodec import Error, Notice
from percodec.media.image.reading import as_picture, parse_picture, read_picture
from percodec.media.limits import MAX_METADATA_BYTES

pytestmark = pytest.mark.filterwarnings("error::percodec.Notice")


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize(("colour_type", "channels"), [(0, ()), (4, (2,)), (2, (3,)), (6, (4,))])
def test_png_keeps_its_depth_and_channels(colour_type, channels, depth, interlaced):
    samples = noise(9, 13, *channels, dtype=f"uint{depth}")
    pixels = parse_picture(png(samples, depth, colour_type, interlaced=interlaced)).pixels
    assert_array_equal(pixels, samples, strict=True)


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_a_grey_colour_key_becomes_alpha(depth):
    samples = (np.arange(35).reshape(5, 7) % 2**depth).astype(np.uint16)
    pixels = parse_picture(png(samples, depth, 0, tRNS=struct.pack(">H", 1))).pixels
    white = 65535 if depth == 16 else 255
    assert_array_equal(pixels, np.dstack([samples * (white // (2**depth - 1)), (samples != 1) * white]))


@pytest.mark.parametrize("depth", [8, 16])
def test_an_rgb_colour_key_becomes_alpha(depth):
    samples = noise(5, 7, 3, dtype=f"uint{depth}")
    samples[0, 0, :2] = samples[2, 3, :2]  # Two channels out of three are no match.
    pixels = parse_picture(png(samples, depth, 2, tRNS=struct.pack(">3H", *samples[2, 3]))).pixels
    assert_array_equal(pixels[..., :3], samples)
    assert np.argwhere(pixels[..., 3] != 2**depth - 1).tolist() == [[2, 3]]


def test_a_grey_palette_stays_grey_and_keeps_its_transparency():
    data = png(np.array([[0, 1, 2]]), 2, 3, PLTE=bytes([9] * 3 + [99] * 3 + [199] * 3), tRNS=bytes([0, 128]))
    assert parse_picture(data).pixels.tolist() == [[[9, 0], [99, 128], [199, 255]]]


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "BMP", "PPM", "WEBP", "JPEG2000"])
def test_the_content_decides_the_format(kind, photo, tmp_path):
    (tmp_path / "photo.jpg").write_bytes(saved(photo, kind, lossless=True))
    assert_array_equal(read_picture(tmp_path / "photo.jpg").pixels, photo)


@pytest.mark.parametrize("kind", ["JPEG", "AVIF", "GIF"])
def test_lossy_formats_read_as_in_pillow(kind, photo):
    data = saved(photo, kind, progressive=True)
    assert_array_equal(parse_picture(data).pixels, Image.open(io.BytesIO(data)).convert("RGB"))


DEEP = noise(6, 7, 3, dtype=np.uint16)


@pytest.mark.parametrize(
    "data",
    [
        tiff(DEEP, photometric="rgb", compression="lzw"),
        tiff(DEEP, photometric="rgb", byteorder=">"),
        tiff(DEEP, photometric="rgb", bigtiff=True),
        tiff(np.moveaxis(DEEP, 2, 0), photometric="rgb", planarconfig="separate"),
        b"P6\n# A comment\n7 6\n65535\n" + DEEP.astype(">u2").tobytes(),
        b"P3 7 6 65535 " + " ".join(map(str, DEEP.ravel())).encode(),
        imagecodecs.jpeg2k_encode(DEEP, reversible=True),
    ],
    ids=["tiff", "big-endian", "bigtiff", "planar", "ppm", "plain-ppm", "jpeg2000"],
)
def test_sixteen_bit_colour_is_exact(data):
    assert_array_equal(parse_picture(data).pixels, DEEP, strict=True)


@pytest.mark.parametrize(
    "settings", [{"bigtiff": True, "byteorder": ">"}, {"compression": "zstd", "tile": (16, 16)}], ids=str
)
def test_eight_bit_tiff_of_rarer_kinds_is_exact_and_upright(settings, photo):
    data = tiff(photo, extratags=[(274, "H", 1, 6)], **settings)
    assert_array_equal(parse_picture(data).pixels, np.rot90(photo, -1), strict=True)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_fourth_tiff_channel_is_read_as_it_is_marked(dtype):
    peak = np.iinfo(dtype).max
    samples = np.array([[[0, 10, peak // 5, peak // 5]]], dtype)
    assert_array_equal(parse_picture(tiff(samples, extrasamples=["unassalpha"])).pixels, samples)
    with pytest.warns(Notice, match="Premultiplied"):
        pixels = parse_picture(tiff(samples, extrasamples=["assocalpha"])).pixels
    assert pixels.tolist() == [[[0, 50, peak, peak // 5]]]
    with pytest.warns(Notice, match="neither colour nor alpha"):
        pixels = parse_picture(tiff(samples, photometric="rgb", extrasamples=["unspecified"])).pixels
    assert_array_equal(pixels, samples[..., :3])


def test_ten_bit_avif_is_stretched_to_sixteen():
    with pytest.warns(Notice, match="0..1023"):
        pixels = parse_picture(imagecodecs.avif_encode(DEEP >> 6, level=100, bitspersample=10)).pixels
    assert_array_equal(pixels >> 6, DEEP >> 6)


def test_a_sixteen_bit_grey_ramp_is_not_clipped():
    ramp = np.arange(0, 65536, 257, np.uint16).reshape(16, 16)
    for image in (Image.fromarray(ramp), Image.fromarray(ramp.astype(np.int32))):
        assert_array_equal(as_picture(image).pixels, ramp, strict=True)
    assert_array_equal(parse_picture(saved(ramp, "PPM")).pixels, ramp, strict=True)
    assert_array_equal(parse_picture(tiff(65535 - ramp, photometric="miniswhite")).pixels, ramp)


def test_float_tiff_is_converted_within_range_and_refused_outside():
    with pytest.warns(Notice, match="Floating"):
        assert parse_picture(tiff(np.float32([[0, 0.2, 1]]))).pixels.tolist() == [[0, 13107, 65535]]
    with pytest.raises(Error, match="from 0 to 7"):
        parse_picture(tiff(np.float32([[0, 7]])))


def test_a_pillow_image_that_lost_its_depth_gets_a_notice():
    with pytest.warns(Notice, match="Pass the file's path"):
        as_picture(Image.open(io.BytesIO(png(DEEP, 16, 2))))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
def test_orientation_is_applied_once(kind, orientation, photo):
    data = saved(photo[:16, :24], kind, exif=exif_block(orientation, "<>"[orientation % 2]))
    picture = parse_picture(data)
    assert_array_equal(picture.pixels, ImageOps.exif_transpose(Image.open(io.BytesIO(data))))
    tags = Image.Exif()
    tags.load(picture.exif)
    assert (tags.get(ExifTags.Base.Orientation, 1), tags[ExifTags.Base.Make]) == (1, "Pinhole")


def test_deep_tiff_keeps_its_orientation_and_profile():
    icc = profile()
    picture = parse_picture(tiff(DEEP, photometric="rgb", iccprofile=icc, extratags=[(274, "H", 1, 6)]))
    assert_array_equal(picture.pixels, np.rot90(DEEP, -1))
    assert picture.icc_profile == icc


def test_cmyk_goes_through_its_profile_which_is_then_dropped():
    magenta = Image.new("CMYK", (8, 8), (0, 255, 0, 0))
    with pytest.warns(Notice, match="through its ICC profile"):
        picture = parse_picture(saved(magenta, "JPEG", icc_profile=black_ink_profile()))
    assert picture.icc_profile is None
    assert picture.pixels.min() > 250
    with pytest.warns(Notice, match="without a usable ICC profile"):
        picture = parse_picture(saved(magenta, "JPEG", icc_profile=b"nonsense"))
    assert (picture.pixels[0, 0].tolist(), picture.icc_profile) == ([255, 0, 255], None)


@pytest.mark.parametrize("kind", ["GIF", "TIFF", "PNG", "WEBP"])
def test_further_frames_get_a_notice(kind):
    first, *rest = (Image.new("L", (4, 4), shade) for shade in (10, 100, 200))
    with pytest.warns(Notice, match="3 pages or frames"):
        picture = parse_picture(saved(first, kind, save_all=True, append_images=rest, lossless=True))
    assert (picture.pixels == 10).all()


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "WEBP", "AVIF", "BMP", "GIF", "PPM"])
def test_half_a_file_is_refused_by_name(kind, photo, tmp_path):
    data = saved(photo, kind)
    (tmp_path / "half").write_bytes(data[: len(data) // 2])
    with pytest.raises(Error, match=r"half: .* cut short"):
        read_picture(tmp_path / "half")


def test_a_download_that_ends_in_reserved_zeros_is_refused_but_padding_is_not(photo):
    thumbnail = saved(photo[:8, :8], "JPEG")
    data = saved(photo, "JPEG", comment=thumbnail)
    with pytest.raises(Error, match="cut short"):
        parse_picture(data[:2000].ljust(len(data), b"\0"))
    assert_array_equal(parse_picture(data + bytes(500)).pixels, parse_picture(data).pixels)


def test_half_a_compressed_tiff_gives_one_error_and_no_other_noise(photo, capfd):
    data = tiff(photo, compression="lzw")
    with pytest.raises(Error, match="cut short"):
        parse_picture(data[: len(data) // 2])
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "empty"), (b"BMW owners' notes", "not an image"), (b"\0\0\0\x18ftypheic" + bytes(20), "HEIC")],
)
def test_other_files_are_refused(data, cause):
    with pytest.raises(Error, match=cause):
        parse_picture(data)


SMALL_FILES = [
    *(saved(noise(8, 8, 3), kind, exif=exif_block(6)) for kind in ("PNG", "JPEG", "GIF", "BMP", "WEBP")),
    png(DEEP, 16, 2),
    tiff(DEEP, photometric="rgb"),
]


@pytest.mark.filterwarnings("ignore")
@given(
    st.sampled_from(SMALL_FILES), st.lists(st.tuples(st.integers(0, 200), st.integers(0, 255)), max_size=4)
)
def test_a_damaged_file_gives_a_picture_or_an_error(data, changes):
    damaged = bytearray(data)
    for place, value in changes:
        damaged[place % len(data)] = value
    try:
        pixels = parse_picture(bytes(damaged), max_pixels=10_000).pixels
    except Error as error:
        assert "\n" not in str(error)
    else:
        assert pixels.dtype in (np.uint8, np.uint16)


def test_our_pixel_limit_replaces_pillows(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    data = saved(noise(10, 10), "TIFF", compression="tiff_lzw")
    assert parse_picture(data, max_pixels=100).pixels.shape == (10, 10)
    assert Image.MAX_IMAGE_PIXELS == 10
    with pytest.raises(Error, match=r"10x10.*99 pixels"):
        parse_picture(data, max_pixels=99)


def test_oversized_metadata_is_refused():
    with pytest.raises(Error, match=r"EXIF block .* over the limit"):
        parse_picture(png(noise(1, 1), 8, 0, eXIf=bytes(MAX_METADATA_BYTES + 1)))


def test_our_limit_on_a_profile_replaces_pillows():
    usual, large = PngImagePlugin.MAX_TEXT_CHUNK, bytes(3 << 20)
    assert parse_picture(saved(noise(1, 1), "PNG", icc_profile=large)).icc_profile == large
    with pytest.raises(Error, match="over the limit"):
        parse_picture(saved(noise(1, 1), "PNG", icc_profile=bytes(MAX_METADATA_BYTES + 1)))
    assert usual == PngImagePlugin.MAX_TEXT_CHUNK


def test_arrays_of_any_layout_are_taken():
    for array in (np.asfortranarray(DEEP), DEEP.astype(">u2"), np.repeat(DEEP, 2, 1)[:, ::2]):
        pixels = as_picture(array).pixels
        assert_array_equal(pixels, DEEP, strict=True)
        assert pixels.flags.c_contiguous


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (noise(3, 20, 20), "channels-first"),
        (np.zeros((4, 4)), "float64"),
        (noise(0, 4), "no pixels"),
        (b"\x89PNG", "given as bytes"),
        (np.broadcast_to(np.uint8(0), (10**6, 10**6)), "over the limit"),
    ],
)
def test_unusable_arrays_are_explained(array, cause):
    with pytest.raises(Error, match=cause):
        as_picture(array)


def test_a_pixel_limit_that_is_no_number_is_explained():
    with pytest.raises(Error, match="max_pixels is None"):
        as_picture(noise(4, 4), max_pixels=None)


@pytest.mark.parametrize("layout", [{"rowsperstrip": 8}, {"rowsperstrip": 999}, {"tile": (32, 32)}])
@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits", "jpeg"])
def test_a_tiff_that_lacks_its_last_bytes_is_refused(layout, compression, photo):
    data = tiff(photo, compression=compression, **layout)
    assert parse_picture(data).pixels.shape == photo.shape
    with pytest.raises(Error, match="cut short"):
        parse_picture(data[:-40])


def test_a_tiff_strip_that_holds_too_few_pixels_is_refused(photo):
    file = io.BytesIO(tiff(photo, compression="lzw", rowsperstrip=48))
    with tifffile.TiffFile(file) as parsed:
        counts = parsed.pages.first.tags["StripByteCounts"]
        counts.overwrite((counts.value[0] // 2, counts.value[1]))
    with pytest.raises(Error, match="cut short"):
        parse_picture(file.getvalue())
