"""What a file holds and a picture cannot gets a notice. An ordinary file gets none."""

import struct
from pathlib import Path

import imagecodecs
import pytest
from image_files import noise, png, profile, saved, tiff
from PIL import Image

from percodec import Notice
from percodec.media.image.reading import parse_picture

pytestmark = pytest.mark.filterwarnings("error::percodec.Notice")

PIXELS = noise(16, 16, 3)
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><dc:creator>Nobody</dc:creator></x:xmpmeta>'
IPTC = b"\x1c\x02\x78\0\x07A plum."


def jpeg_with(marker, body):
    data = saved(PIXELS, "JPEG")
    return data[:2] + struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body + data[2:]


def chromaticities(*green):
    return struct.pack(">8I", 31270, 32900, 64000, 33000, *green, 15000, 6000)


DESCRIBED = {
    "deep png": png(PIXELS, 16, 2, tEXt=b"Raw profile type iptc\0\niptc\n1\n1c"),
    "photoshop": jpeg_with(0xED, b"Photoshop 3.0\x008BIM\4\4\0\0\0\0\0\x0c" + IPTC),
    "tiff": tiff(PIXELS, extratags=[(700, "B", len(XMP), XMP), (33723, "B", 12, IPTC)]),
}


@pytest.mark.parametrize("data", DESCRIBED.values(), ids=DESCRIBED)
def test_iptc_is_found(data):
    assert ["IPTC" in notice for notice in parse_picture(data).left_behind] == [True]


def test_only_a_command_that_would_be_expected_to_keep_it_says_that_it_is_dropped(run):
    Path("a.jpg").write_bytes(DESCRIBED["photoshop"])
    assert "Notice: a.jpg: The IPTC metadata was dropped" in run("encode", "a.jpg", "--lossless").stderr
    assert "IPTC" not in run("encode", "a.jpg", "--lossless", "--strip", "--force").stderr
    assert "Notice" not in run("compare", "a.jpg", "a.jpg", "-m", "psnr").stderr


def test_a_motion_photo_s_clip_is_named_and_its_xmp_no_longer_points_to_it():
    packet = b'<r a="1" GCamera:MotionPhoto="1"><Container:Directory><i/></Container:Directory></r>'
    picture = parse_picture(saved(PIXELS, "JPEG", xmp=packet) + b"\0\0\0\x18ftypmp42" + bytes(40))
    assert "Motion Photo's clip" in picture.left_behind[0] and picture.xmp == b'<r a="1"></r>'
    assert not parse_picture(saved(PIXELS, "JPEG", xmp=packet)).left_behind


def test_a_camera_s_preview_is_no_page_but_a_second_view_is():
    data = saved(PIXELS, "MPO", save_all=True, append_images=[Image.new("RGB", (8, 8))])
    parse_picture(data)
    entries = data.index(b"\0\0\3\0", data.index(b"MPF") + 40)
    stereo = bytearray(data)
    for entry in (entries, entries + 16):
        struct.pack_into("<I", stereo, entry, 0x020002)
    with pytest.warns(Notice, match="2 pages"):
        parse_picture(bytes(stereo))


COLOURED = {
    "gamma 1": png(PIXELS, 8, 2, gAMA=struct.pack(">I", 100000)),
    "chromaticities": png(PIXELS, 8, 2, cHRM=chromaticities(21000, 71000)),
    "primaries 9, transfer 16": png(PIXELS, 8, 2, cICP=bytes([9, 16, 0, 1])),
    "primaries 12, transfer 13": imagecodecs.avif_encode(PIXELS, primaries=12, transfer=13),
}


@pytest.mark.parametrize("space", COLOURED)
def test_a_colour_space_that_cannot_travel_gets_a_notice(space):
    with pytest.warns(Notice, match=f"{space}. was dropped"):
        parse_picture(COLOURED[space])


def test_srgb_by_another_name_and_colours_that_a_profile_overrides_get_none():
    parse_picture(png(PIXELS, 8, 2, gAMA=struct.pack(">I", 45455), cHRM=chromaticities(30000, 60000)))
    parse_picture(png(PIXELS, 8, 2, cICP=bytes([1, 13, 0, 1])))
    with_profile = saved(PIXELS, "PNG", icc_profile=profile("Wide"))
    assert parse_picture(with_profile[:33] + COLOURED["gamma 1"][33:49] + with_profile[33:]).icc_profile


@pytest.mark.parametrize(
    "data",
    [
        saved(PIXELS, "JPEG", xmp=b'<r xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"/>'),
        jpeg_with(0xE2, b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0"),
        saved(
            PIXELS,
            "MPO",
            save_all=True,
            append_images=[Image.new("L", (8, 8))],
            xmp=b"urn:com:apple:photo:2020:aux:hdrgainmap",
        ),
    ],
    ids=["ultra-hdr", "iso", "apple"],
)
def test_a_gain_map_gets_one_notice(data):
    with pytest.warns(Notice, match="gain map") as caught:
        assert parse_picture(data).pixels.shape == PIXELS.shape
    assert len(caught) == 1
