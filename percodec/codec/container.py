"""The header of a .perc file, and the checks that tell a whole file from a cut or damaged one."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from percodec.codec import varint
from percodec.errors import Error
from percodec.media.files import AnyFile, is_file, reading
from percodec.media.image.picture import Density, Picture, density_of
from percodec.media.limits import MAX_METADATA_BYTES, MAX_PIXELS, check_pixel_count

MAGIC = b"\x89PRC"
VERSION = 1

_DEEP, _CHANNEL_AXIS, _EXACT_COLOUR, _EXACT_ALPHA, _HAS_BLOCKS, _RESERVED = (1 << bit for bit in range(2, 8))
# Each tag's field in `Header`, and its name in messages. A reader skips other tags.
_BLOCKS = {
    1: ("icc_profile", "ICC profile"),
    2: ("exif", "EXIF block"),
    3: ("signature", "signature"),
    4: ("xmp", "XMP packet"),
    5: ("resolution", "resolution"),
}
_DENSITY = struct.Struct("<ff?")
_END_OF_BLOCKS, _MOST_BLOCKS = 0, 255
_STEPS = struct.Struct("<h5b")
_CRC = struct.Struct("<I")
_CUT_HEADER = "The file ends inside its header, so nothing can be decoded."
_DAMAGED_HEADER = "The file's header is damaged, so nothing can be decoded."


class Steps(NamedTuple):
    """A channel's quantiser steps."""

    base: int  # In 1024ths of an octave above a step of one.
    offsets: tuple[int, ...]  # In 32nds of an octave: for levels 1 to 4, then more for all HH bands.


@dataclass(frozen=True)
class Header:
    """All that a decoder needs besides the payload. Channels that are stored exactly have no steps."""

    width: int
    height: int
    channels: int
    depth: int
    channel_axis: bool = False  # Whether a one-channel image has the shape (height, width, 1).
    luma: Steps | None = None
    chroma: Steps | None = None
    alpha: Steps | None = None
    icc_profile: bytes | None = None
    exif: bytes | None = None
    signature: bytes | None = None
    xmp: bytes | None = None
    resolution: bytes | None = None
    version: int = VERSION

    @classmethod
    def of(cls, picture: Picture) -> "Header":
        """The header of a picture, before it has steps."""
        height, width, channels = np.atleast_3d(picture.pixels).shape
        return cls(
            width,
            height,
            channels,
            depth=8 * picture.pixels.itemsize,
            channel_axis=channels == 1 and picture.pixels.ndim == 3,
            icc_profile=picture.icc_profile,
            exif=picture.exif,
            signature=picture.signature,
            xmp=picture.xmp,
            resolution=_DENSITY.pack(*picture.density) if picture.density else None,
        )

    @property
    def density(self) -> Density | None:
        """What the block of the resolution says."""
        if not self.resolution or len(self.resolution) < _DENSITY.size:
            return None
        across, down, per_inch = _DENSITY.unpack_from(self.resolution)
        return density_of(across, down, 1 if per_inch else None)

    def picture(self, pixels: np.ndarray) -> Picture:
        """Decoded pixels with the file's metadata."""
        return Picture(pixels, self.icc_profile, self.exif, self.xmp, self.density, self.signature)

    @property
    def colours(self) -> int:
        """The number of channels that are not alpha."""
        return 3 if self.channels >= 3 else 1

    @property
    def steps(self) -> list[Steps | None]:
        """Each channel's steps."""
        return [*(self.luma, self.chroma, self.chroma)[: self.colours], self.alpha][: self.channels]

    def with_steps(self, steps: Sequence[Steps | None]) -> "Header":
        """The same header, given each channel's steps."""
        chroma = steps[1] if self.colours == 3 else None
        alpha = steps[-1] if self.channels > self.colours else None
        return replace(self, luma=steps[0], chroma=chroma, alpha=alpha)

    @property
    def lossless(self) -> bool:
        """Whether the whole file holds every sample exactly."""
        return not any(self.steps)


@dataclass(frozen=True)
class Container:
    """A parsed file."""

    header: Header
    header_size: int
    full_size: int
    payload: bytes
    state: Literal["complete", "cut short", "damaged"]


def _blocks(header: Header) -> dict[int, bytes]:
    return {tag: getattr(header, field) for tag, (field, _) in _BLOCKS.items() if getattr(header, field)}


def _flags(header: Header) -> int:
    facts = {
        _DEEP: header.depth == 16,
        _CHANNEL_AXIS: header.channel_axis,
        _EXACT_COLOUR: header.luma is None,
        _EXACT_ALPHA: header.alpha is None,
        _HAS_BLOCKS: bool(_blocks(header)),
    }
    return header.channels - 1 + sum(flag for flag, holds in facts.items() if holds)


@lru_cache(maxsize=len(_BLOCKS))  # The encoder sizes the header of every draft.
def _deflate(metadata: bytes) -> bytes:
    return zlib.compress(metadata, 9, wbits=-15)


def _fields(header: Header) -> bytes:
    """The header up to the payload's length."""
    packed = MAGIC + bytes([VERSION, _flags(header)]) + varint.pack((header.width, header.height))
    for steps in filter(None, (header.luma, header.chroma, header.alpha)):
        packed += _STEPS.pack(steps.base, *steps.offsets)
    for tag, metadata in _blocks(header).items():
        deflated = _deflate(metadata)
        packed += bytes([tag]) + varint.pack([len(deflated)]) + deflated
    return packed + bytes([_END_OF_BLOCKS]) if _blocks(header) else packed


def header_size(header: Header, payload_size: int) -> int:
    """The bytes that `write` puts before a payload."""
    return len(_fields(header)) + len(varint.pack([payload_size])) + 2 * _CRC.size


def write(header: Header, payload: bytes) -> bytes:
    """Make a whole file."""
    packed = _fields(header) + varint.pack([len(payload)]) + _CRC.pack(zlib.crc32(payload))
    return packed + _CRC.pack(zlib.crc32(packed)) + payload


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.cursor = data, 0

    def take(self, count: int) -> bytes:
        self.cursor += count
        if self.cursor > len(self.data):
            raise Error(_CUT_HEADER)
        return self.data[self.cursor - count : self.cursor]

    def number(self) -> int:
        if (found := varint.unpack(self.data, self.cursor, 1)) is None:
            raise Error("The file's header is cut short or damaged, so nothing can be decoded.")
        (number,), self.cursor = found
        return number

    def steps(self, present: bool) -> Steps | None:
        if not present:
            return None
        base, *offsets = _STEPS.unpack(self.take(_STEPS.size))
        return Steps(base, tuple(offsets))

    def blocks(self) -> dict[int, bytes]:
        found: dict[int, bytes] = {}
        for _ in range(_MOST_BLOCKS + 1):
            if (tag := self.take(1)[0]) == _END_OF_BLOCKS:
                return found
            found[tag] = self.take(self.number())
        raise Error(_DAMAGED_HEADER)


def _inflate(deflated: bytes | None, what: str) -> bytes | None:
    if deflated is None:
        return None
    inflater = zlib.decompressobj(wbits=-15)
    try:
        metadata = inflater.decompress(deflated, MAX_METADATA_BYTES + 1)
    except zlib.error:
        raise Error(f"The file's {what} is damaged.") from None
    if len(metadata) > MAX_METADATA_BYTES or not inflater.eof:
        raise Error(f"The file's {what} is damaged, or over the limit of {MAX_METADATA_BYTES:,} bytes.")
    return metadata


def _read_version(reader: _Reader) -> int:
    if not reader.data:
        raise Error("The file is empty.")
    if not MAGIC.startswith(reader.data[: len(MAGIC)]):
        raise Error("This is not a .perc file: it does not start with the format's signature.")
    version = reader.take(len(MAGIC) + 1)[-1]
    if version > VERSION:
        raise Error(
            f"The file has format version {version}, but this percodec reads only up to {VERSION}: "
            "upgrade percodec."
        )
    return version


def perc_bytes(data: bytes | AnyFile) -> bytes:
    """The bytes of a .perc file. Of any other file, only enough for the parser to refuse it."""
    if isinstance(data, bytes | bytearray | memoryview):
        return bytes(data)
    if not is_file(data):
        raise Error(f"A .perc file is given as bytes, a path or a file object, not as {type(data).__name__}.")
    with reading(data) as file:
        start = file.read(len(MAGIC))
        return start + file.read() if start == MAGIC else start


def read(data: bytes, *, max_pixels: int = MAX_PIXELS) -> Container:
    """Parse a file, or any prefix of one that holds the whole header."""
    reader = _Reader(data)
    version, flags = _read_version(reader), reader.take(1)[0]
    width, height, channels = reader.number(), reader.number(), (flags & 3) + 1
    luma = reader.steps(not flags & _EXACT_COLOUR)
    chroma = reader.steps(channels >= 3 and luma is not None)
    alpha = reader.steps(channels % 2 == 0 and not flags & _EXACT_ALPHA)
    blocks = reader.blocks() if flags & _HAS_BLOCKS else {}
    payload_size, payload_crc = reader.number(), reader.take(_CRC.size)
    sound = _CRC.pack(zlib.crc32(data[: reader.cursor])) == reader.take(_CRC.size)
    if not sound or 0 in (version, width, height) or flags & _RESERVED:
        raise Error(_DAMAGED_HEADER)
    check_pixel_count(width, height, max_pixels)
    metadata = {field: _inflate(blocks.get(tag), what) for tag, (field, what) in _BLOCKS.items()}
    depth, axis = 16 if flags & _DEEP else 8, bool(flags & _CHANNEL_AXIS)
    header = Header(width, height, channels, depth, axis, luma, chroma, alpha, version=version, **metadata)
    payload = data[reader.cursor : reader.cursor + payload_size]
    intact = _CRC.pack(zlib.crc32(payload)) == payload_crc
    state: Literal["complete", "cut short", "damaged"]
    state = "cut short" if len(payload) < payload_size else "complete" if intact else "damaged"
    return Container(header, reader.cursor, reader.cursor + payload_size, payload, state)
