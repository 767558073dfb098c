"""EXIF blocks: apply the orientation once, and leave every other byte alone."""

import contextlib
import struct
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np
from PIL import ExifTags, Image

from percodec.media.image import xmp
from percodec.media.image.picture import Density, Picture, density_of

PREFIX = b"Exif\0\0"  # JPEG and Pillow put this before the block. PNG and WebP do not.
ORIENTATION = ExifTags.Base.Orientation

INCHES = {2: 1, 3: 1 / 2.54}  # In each of TIFF's units of resolution.

_SHORT, _LONG, _RATIONAL = 3, 4, 5
_RESOLUTION = (ExifTags.Base.XResolution, ExifTags.Base.YResolution, ExifTags.Base.ResolutionUnit)
_EMPTY = b"II*\0\x08" + bytes(9)
_DESCRIPTIVE = ("ImageDescription", "Make", "Model", "Orientation", "DateTime", "Artist", "Copyright")


class _Directory(NamedTuple):
    """The first directory of a block that has no prefix."""

    order: str
    entries: dict[int, int]  # The offset of each tag's entry.
    end: int

    @classmethod
    def of(cls, block: bytes) -> "_Directory":
        order, entries, entry = "<" if block[:2] == b"II" else ">", {}, 0
        with contextlib.suppress(struct.error):
            (start,) = struct.unpack_from(f"{order}I", block, 4)
            (count,), entry = struct.unpack_from(f"{order}H", block, start), start + 2
            for _ in range(count):
                entries[struct.unpack_from(f"{order}H10x", block, entry)[0]] = entry
                entry += 12
        return cls(order, entries, entry)

    def field(self, block: bytes, tag: int) -> tuple[str, int] | None:
        """The struct format and the offset of a tag's number."""
        if tag not in self.entries:
            return None
        kind, offset = struct.unpack_from(f"{self.order}2xH4xI", block, self.entries[tag])
        if kind == _RATIONAL and offset + 8 <= len(block):
            return f"{self.order}II", offset
        return (self.order + "HI"[kind - _SHORT], self.entries[tag] + 8) if kind in (_SHORT, _LONG) else None


def _number(exif: bytes | None, tag: int) -> float | None:
    block = (exif or b"").removeprefix(PREFIX)
    if not (found := _Directory.of(block).field(block, tag)):
        return None
    numerator, denominator, *_ = *struct.unpack_from(found[0], block, found[1]), 1
    return numerator / denominator if denominator else None


def as_stored(exif: bytes | None) -> bytes | None:
    """The block with an orientation that turns nothing."""
    if not exif or _number(exif, ORIENTATION) not in range(2, 9):
        return exif
    # Patched in place: writing the block afresh would break the offsets inside makers' notes.
    block = exif.removeprefix(PREFIX)
    layout, offset = _Directory.of(block).field(block, ORIENTATION) or ("", 0)
    patched = bytearray(exif)
    struct.pack_into(layout, patched, len(exif) - len(block) + offset, *[1] * (len(layout) - 1))
    return bytes(patched)


def density(exif: bytes | None) -> Density | None:
    """The print resolution that a block states."""
    across, down, unit = (_number(exif, tag) for tag in _RESOLUTION)
    return density_of(across, down, INCHES.get(int(unit or 2))) if across and down else None


def with_density(exif: bytes | None, wanted: Density) -> bytes:
    """A block that states a resolution. A new first directory goes at its end, so that no offset moves."""
    block = (exif or _EMPTY).removeprefix(PREFIX)
    block += bytes(len(block) % 2)
    order, old, end = _Directory.of(block)
    entries = {tag: block[offset : offset + 12] for tag, offset in old.items()}
    for tag, value in zip(_RESOLUTION, (wanted.across, wanted.down), strict=False):
        entries[tag] = struct.pack(f"{order}HHII", tag, _RATIONAL, 1, len(block))
        block += struct.pack(f"{order}II", round(100 * value), 100)
    entries[_RESOLUTION[2]] = struct.pack(f"{order}HHIH2x", _RESOLUTION[2], _SHORT, 1, 1 + wanted.per_inch)
    directory = struct.pack(f"{order}H", len(entries)) + b"".join(entries[tag] for tag in sorted(entries))
    return block[:4] + struct.pack(f"{order}I", len(block)) + block[8:] + directory + block[end : end + 4]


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
    orientation, shape = _number(picture.exif, ORIENTATION), picture.density
    if orientation is None or orientation not in range(2, 9):
        return picture
    if shape and orientation >= 5:
        shape = shape._replace(across=shape.down, down=shape.across)
    pixels = _turn(picture.pixels, int(orientation))
    return replace(
        picture, pixels=pixels, exif=as_stored(picture.exif), xmp=xmp.upright(picture.xmp), density=shape
    )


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


def density_of_tiff(tags: Image.Exif) -> Density | None:
    """The print resolution in the tags of a TIFF file."""
    across, down, unit = (tags.get(tag) for tag in _RESOLUTION)
    known = isinstance(across, Real) and isinstance(down, Real)
    return density_of(across, down, INCHES.get(unit or 2)) if known else None  # type: ignore[arg-type]
