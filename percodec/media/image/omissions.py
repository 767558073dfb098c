"""Find what an image file holds that a `Picture` has no room for, so that no loss is silent."""

import re
import struct
from collections.abc import Container

from PIL import Image

from percodec.errors import notify
from percodec.media.image import formats

_XMP_TAG, _IPTC_TAG = 700, 33723  # In TIFF.
_IPTC_RESOURCE = 0x0404  # Among Photoshop's resources in JPEG.

_SRGB_GAMMA = 0.45455
_SRGB_CHROMATICITIES = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
# The code points of ITU-T H.273 that are shown as sRGB. 2 means unspecified.
_SRGB_PRIMARIES, _SRGB_TRANSFERS = (1, 2), (1, 2, 6, 13)

# How Adobe and Android, Apple, and ISO 21496-1 mark a gain map.
_GAIN_MAP_MARKS = (b"ns.adobe.com/hdr-gain-map/", b":aux:hdrgainmap", b"urn:iso:std:iso:ts:21496:-1")


def descriptions_among(tiff_tags: Container[int]) -> tuple[str, ...]:
    """The kinds of descriptive metadata in the tags of a TIFF file, apart from EXIF."""
    return tuple(name for name, tag in (("XMP", _XMP_TAG), ("IPTC", _IPTC_TAG)) if tag in tiff_tags)


def descriptions_in(image: Image.Image) -> tuple[str, ...]:
    """The kinds of descriptive metadata in a loaded image, apart from EXIF."""
    if hasattr(image, "tag_v2"):
        return descriptions_among(image.tag_v2)
    info = image.info
    xmp = info.get("xmp") or "Raw profile type xmp" in info
    iptc = _IPTC_RESOURCE in info.get("photoshop", ()) or "Raw profile type iptc" in info
    return tuple(name for name, found in (("XMP", xmp), ("IPTC", iptc)) if found)


def notify_of_descriptions(kinds: tuple[str, ...]) -> None:
    """Say that a file's descriptive metadata does not go into the one that is made of it."""
    if kinds:
        notify(f"The {' and '.join(kinds)} metadata was dropped, with any caption or credit in it.")


def notify_of_frames(count: int) -> None:
    """Say that only the first of a file's pages or frames was read."""
    if count > 1:
        notify(f"The file holds {count} pages or frames. Only the first was read.")


def _has_gain_map(data: bytes, kind: formats.Format) -> bool:
    if kind == formats.AVIF and b"tmap" in data[: int.from_bytes(data[:4])]:  # Among the file's brands.
        return True
    return kind in (formats.JPEG, formats.AVIF) and any(mark in data for mark in _GAIN_MAP_MARKS)


def _code_points(data: bytes, kind: formats.Format) -> tuple[int, int] | None:
    """The primaries and the transfer function that a PNG or AVIF file names."""
    if kind == formats.PNG:
        found, layout = re.compile(rb"\0\0\0\x04cICP").search(data, 0, data.find(b"IDAT")), "BB"
    elif kind == formats.AVIF:
        found, layout = re.compile(rb"\0\0\0\x13colrnclx").search(data), ">HH"
    else:
        return None
    return struct.unpack_from(layout, data, found.end()) if found else None


def _other_colour_space(data: bytes, kind: formats.Format, image: Image.Image) -> str | None:
    """How a file without a profile says that it is not sRGB."""
    if points := _code_points(data, kind):
        usual = points[0] in _SRGB_PRIMARIES and points[1] in _SRGB_TRANSFERS
        return None if usual else "colour space (CICP primaries {}, transfer {})".format(*points)
    if kind != formats.PNG or "srgb" in image.info:
        return None
    parts = []
    if abs(image.info.get("gamma", _SRGB_GAMMA) - _SRGB_GAMMA) > 0.01:
        parts.append(f"gamma {image.info['gamma']:g}")
    given = zip(image.info.get("chromaticity", ()), _SRGB_CHROMATICITIES, strict=False)
    if any(abs(value - usual) > 0.005 for value, usual in given):
        parts.append("chromaticities")
    return f"colour space ({' and '.join(parts)})" if parts else None


def notify_of_appearance(data: bytes, kind: formats.Format, image: Image.Image, frames: int) -> None:
    """Say where a viewer would show more, or other colours, than the picture that was read."""
    gain_map = _has_gain_map(data, kind)
    if gain_map:
        notify("The HDR gain map was dropped. The picture is the one that ordinary screens show.")
    notify_of_frames(frames - (gain_map and kind == formats.JPEG))  # There it counts as a frame.
    if not image.info.get("icc_profile") and (space := _other_colour_space(data, kind, image)):
        notify(f"The file's {space} was dropped, so colours may shift. The samples are unchanged.")
