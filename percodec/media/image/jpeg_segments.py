"""The metadata of a JPEG file, as the segments that go before its tables."""

import io
import re
import struct
from dataclasses import replace

from PIL import JpegImagePlugin

from percodec.errors import notify
from percodec.media.image import exif
from percodec.media.image.picture import Density, Picture

START, END = b"\xff\xd8", b"\xff\xd9"
_APP0, _APP1, _APP2, _APP15, _COMMENT, _SCAN = 0xE0, 0xE1, 0xE2, 0xEF, 0xFE, 0xDA
_MARKER = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")  # Neither a stuffed byte, a restart nor padding.
_LONGEST = 65533
_XMP, _ICC = b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0"
_ICC_PIECE = _LONGEST - len(_ICC) - 2


def segment(marker: int, body: bytes) -> bytes:
    """A marker with its length and its body."""
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def within_limits(picture: Picture) -> Picture:
    """Drop, with a notice, the metadata that is too long for a segment."""
    if len((picture.exif or b"").removeprefix(exif.PREFIX)) > _LONGEST - len(exif.PREFIX):
        notify("The EXIF block is too long for JPEG, so it was dropped.")
        picture = replace(picture, exif=None)
    if len(picture.xmp or b"") > _LONGEST - len(_XMP):
        notify("The XMP metadata is too long for JPEG, so it was dropped.")
        picture = replace(picture, xmp=None)
    return picture


def _jfif(density: Density | None) -> bytes:
    across, down, per_inch = density or Density(1, 1, False)
    scale = 1 if per_inch or not density else 1000 / max(across, down)
    sides = (min(max(round(scale * each), 1), 65535) for each in (across, down))
    return segment(_APP0, b"JFIF\0\1\1" + struct.pack(">BHH2x", per_inch, *sides))


def metadata_segments(picture: Picture) -> bytes:
    """JFIF with the resolution, then EXIF, XMP and the ICC profile."""
    segments = [_jfif(picture.density)]
    if picture.exif:
        segments.append(segment(_APP1, exif.PREFIX + picture.exif.removeprefix(exif.PREFIX)))
    if picture.xmp:
        segments.append(segment(_APP1, _XMP + picture.xmp))
    profile = picture.icc_profile or b""
    pieces = [profile[start : start + _ICC_PIECE] for start in range(0, len(profile), _ICC_PIECE)]
    for number, piece in enumerate(pieces, 1):
        segments.append(segment(_APP2, _ICC + struct.pack("BB", number, len(pieces)) + piece))
    return b"".join(segments)


def with_metadata(file: bytes, picture: Picture) -> bytes:
    """A JPEG file of Y, Cb and Cr, or of grey, with a picture's metadata in place of all its own.

    Whatever follows the picture's end, such as a preview or a clip, is left off.
    """
    kept, cursor = [START, metadata_segments(picture)], len(START)
    while found := _MARKER.search(file, cursor):
        marker, start = file[found.end() - 1], found.end() - 2
        if marker == END[1]:
            return b"".join([*kept, END])
        cursor = found.end() + int.from_bytes(file[found.end() : found.end() + 2])
        if marker == _SCAN:
            cursor = after.start() if (after := _MARKER.search(file, cursor)) else len(file)
        if not (_APP0 <= marker <= _APP15 or marker == _COMMENT):
            kept.append(file[start:cursor])
    return b"".join([*kept, END])


def rewritten(file: bytes, picture: Picture) -> bytes | None:
    """Like `with_metadata`, or None if the file needs its own to be shown upright and in its colours."""
    image = JpegImagePlugin.JpegImageFile(io.BytesIO(file))
    is_plain = image.mode == "L" or (
        image.mode == "RGB" and ("jfif" in image.info or "adobe" not in image.info)
    )
    is_turned = image.getexif().get(exif.ORIENTATION) in range(2, 9)
    fits = max(len(picture.exif or b""), len(picture.xmp or b"")) <= _LONGEST - len(_XMP)
    return with_metadata(file, picture) if is_plain and fits and not is_turned else None


def needs_no_conversion(file: bytes, baseline: bool) -> bool:
    """Whether a JPEG file is of grey or RGB, and not progressive if it must be `baseline`."""
    image = JpegImagePlugin.JpegImageFile(io.BytesIO(file))
    return image.mode in ("L", "RGB") and not (baseline and image.info.get("progressive"))
