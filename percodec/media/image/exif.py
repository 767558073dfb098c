"""EXIF blocks: apply the orientation once, and leave every other byte alone."""

import contextlib
import struct
from dataclasses import replace

import numpy as np
from PIL import ExifTags, Image

from percodec.media.image.picture import Picture

PREFIX = b"Exif\0\0"  # JPEG and Pillow put this before the block. PNG and WebP do not.
ORIENTATION = ExifTags.Base.Orientation

_SHORT, _LONG = 3, 4
_DESCRIPTIVE = ("ImageDescription", "Make", "Model", "Orientation", "DateTime", "Artist", "Copyright")


def _find_orientation(exif: bytes) -> tuple[str, int] | None:
    """The struct format and the offset of the orientation's value."""
    start = len(PREFIX) if exif.startswith(PREFIX) else 0
    order = "<" if exif[start : start + 2] == b"II" else ">"
    with contextlib.suppress(struct.error):
        directory = start + struct.unpack_from(f"{order}I", exif, start + 4)[0]
        for index in range(struct.unpack_from(f"{order}H", exif, directory)[0]):
            entry = directory + 2 + 12 * index
            tag, kind, _, _ = struct.unpack_from(f"{order}HHII", exif, entry)
            if tag == ORIENTATION and kind in (_SHORT, _LONG):
                return order + ("H" if kind == _SHORT else "I"), entry + 8
    return None


def _turn(pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)


def upright(picture: Picture) -> Picture:
    """Turn the pixels as the EXIF block asks, and set its orientation to "as stored"."""
    if not picture.exif or not (found := _find_orientation(picture.exif)):
        return picture
    layout, offset = found
    (orientation,) = struct.unpack_from(layout, picture.exif, offset)
    if not 2 <= orientation <= 8:
        return picture
    # Patched in place: writing the block afresh would break the offsets inside makers' notes.
    exif = bytearray(picture.exif)
    struct.pack_into(layout, exif, offset, 1)
    return replace(picture, pixels=_turn(picture.pixels, orientation), exif=bytes(exif))


def from_tiff_tags(tags: Image.Exif) -> bytes | None:
    """Make an EXIF block of the tags of a TIFF file that describe the photo, not its storage."""
    kept = Image.Exif()
    for tag in (ExifTags.Base[name] for name in _DESCRIPTIVE):
        if tag in tags:
            kept[tag] = tags[tag]
    for directory in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo):
        if directory in tags:
            entries = tags.get_ifd(directory)
            kept[directory] = {tag: value for tag, value in entries.items() if tag != ExifTags.IFD.Interop}
    return kept.tobytes() if len(kept) else None
