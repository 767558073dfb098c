"""Find what an image file holds that a `Picture` has no room for, so that no loss is silent."""

import re
import struct
from collections.abc import Container, Mapping
from typing import Any

from PIL import Image

from percodec.errors import notify
from percodec.media.image import formats

_IPTC_DROPPED = "The IPTC metadata was dropped, with any caption or credit in it."
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/"
_MOTION_MARKS = (b"MotionPhoto", b"MicroVideo", b"mpvd")
_MP_ENTRIES = 0xB002
_IPTC_TAG = 33723  # In TIFF.
_IPTC_RESOURCE = 0x0404  # Among Photoshop's resources in JPEG.

_SRGB_GAMMA = 0.45455
_SRGB_CHROMATICITIES = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
# The code points of ITU-T H.273 that are shown as sRGB. 2 means unspecified.
_SRGB_PRIMARIES, _SRGB_TRANSFERS = (1, 2), (1, 2, 6, 13)

# How Adobe and Android, Apple, and ISO 21496-1 mark a gain map.
_GAIN_MAP_MARKS = (b"ns.adobe.com/hdr-gain-map/", b":aux:hdrgainmap", b"urn:iso:std:iso:ts:21496:-1")


def descriptions_among(tiff_tags: Container[int]) -> tuple[str, ...]:
    """Notices of the descriptive metadata in the tags of a TIFF file that cannot travel."""
    return (_IPTC_DROPPED,) * (_IPTC_TAG in tiff_tags)


def descriptions_in(image: Image.Image) -> tuple[str, ...]:
    """Notices of the descriptive metadata in a loaded image that cannot travel."""
    if hasattr(image, "tag_v2"):
        return descriptions_among(image.tag_v2)
    iptc = _IPTC_RESOURCE in image.info.get("photoshop", ()) or "Raw profile type iptc" in image.info
    extended = any(body.startswith(_EXTENDED_XMP) for _, body in getattr(image, "applist", ()))
    return (_IPTC_DROPPED,) * iptc + ("The extended part of the XMP metadata was dropped.",) * extended


def clip_in(data: bytes) -> tuple[str, ...]:
    """The notice for a Motion Photo: a JPEG, HEIC or AVIF file that has an MP4 file at its end."""
    is_marked = any(mark in data for mark in _MOTION_MARKS)
    has_clip = is_marked and re.compile(rb"ftyp(mp4|iso|qt)").search(data, 16)
    return ("The Motion Photo's clip is not kept, only its still picture.",) * bool(has_clip)


def pages_of(image: Image.Image) -> int:
    """The pages or frames of a file. A camera's previews, and gain and depth maps, are neither."""
    if image.format != "MPO":
        return getattr(image, "n_frames", 1)
    kinds = [entry["Attribute"]["MPType"] for entry in image.mpinfo[_MP_ENTRIES]]  # type: ignore[attr-defined]
    return sum("Multi-Frame" in kind for kind in kinds)


def notify_of_frames(count: int) -> None:
    """Say that only the first of a file's pages or frames was read."""
    if count > 1:
        notify(f"The file holds {count} pages or frames. Only the first was read.")


def _has_gain_map(data: bytes, kind: formats.Format) -> bool:
    if (
        kind in (formats.AVIF, formats.HEIC) and b"tmap" in data[: int.from_bytes(data[:4])]
    ):  # Among the file's brands.
        return True
    return kind in (formats.JPEG, formats.AVIF, formats.HEIC) and any(
        mark in data for mark in _GAIN_MAP_MARKS
    )


def _code_points(data: bytes, kind: formats.Format) -> tuple[int, int] | None:
    """The primaries and the transfer function that a PNG, AVIF or HEIC file names."""
    if kind == formats.PNG:
        found, layout = re.compile(rb"\0\0\0\x04cICP").search(data, 0, data.find(b"IDAT")), "BB"
    elif kind in (formats.AVIF, formats.HEIC):
        found, layout = re.compile(rb"\0\0\0\x13colrnclx").search(data), ">HH"
    else:
        return None
    return struct.unpack_from(layout, data, found.end()) if found else None


def _other_colour_space(data: bytes, kind: formats.Format, info: Mapping[Any, Any]) -> str | None:
    """How a file without a profile says that it is not sRGB."""
    if points := _code_points(data, kind):
        usual = points[0] in _SRGB_PRIMARIES and points[1] in _SRGB_TRANSFERS
        return None if usual else "colour space (CICP primaries {}, transfer {})".format(*points)
    if kind != formats.PNG or "srgb" in info:
        return None
    parts = []
    if abs(info.get("gamma", _SRGB_GAMMA) - _SRGB_GAMMA) > 0.01:
        parts.append(f"gamma {info['gamma']:g}")
    given = zip(info.get("chromaticity", ()), _SRGB_CHROMATICITIES, strict=False)
    if any(abs(value - usual) > 0.005 for value, usual in given):
        parts.append("chromaticities")
    return f"colour space ({' and '.join(parts)})" if parts else None


def notify_of_appearance(data: bytes, kind: formats.Format, info: Mapping[Any, Any], frames: int) -> None:
    """Say where a viewer would show more, or other colours, than the picture that was read."""
    if _has_gain_map(data, kind):
        notify("The HDR gain map was dropped. The picture is the one that ordinary screens show.")
    notify_of_frames(frames)
    if not info.get("icc_profile") and (space := _other_colour_space(data, kind, info)):
        notify(f"The file's {space} was dropped, so colours may shift. The samples are unchanged.")
