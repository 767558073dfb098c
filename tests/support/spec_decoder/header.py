"""The header, and the layers of the payload."""

import io
import struct
import zlib
from typing import NamedTuple

from .geometry import groups_of


class Steps(NamedTuple):
    base: int
    level_offsets: dict
    hh_offset: int


class Channel(NamedTuple):
    role: int
    is_colour: bool  # One of Y, Cb and Cr. Grey and alpha are not.
    steps: Steps | None

    @property
    def exact(self):
        return self.steps is None


class Header(NamedTuple):
    shape: tuple
    channels: list
    sixteen_bits: bool
    has_channel_axis: bool
    blocks: dict

    @property
    def groups(self):
        return groups_of(*self.shape)


def read_field(file, layout):
    field = file.read(struct.calcsize(layout))
    if len(field) < struct.calcsize(layout):
        raise EOFError("The file ends inside a field")
    return struct.unpack(layout, field)


def read_varint(file):
    value = 0
    for index in range(6):
        (byte,) = read_field(file, "<B")
        value |= (byte & 127) << 7 * index
        if byte < 128:
            return value
    raise ValueError("A varint is longer than 6 bytes")


def read_steps(file):
    base, *level_offsets, hh_offset = read_field(file, "<h5b")
    return Steps(base, dict(enumerate(level_offsets, start=1)), hh_offset)


def read_channels(file, count, exact_colour, exact_alpha):
    luma = None if exact_colour else read_steps(file)
    channels = [Channel(0, count >= 3, luma)]
    if count >= 3:
        chroma = None if exact_colour else read_steps(file)
        channels += [Channel(1, True, chroma), Channel(2, True, chroma)]
    if count in (2, 4):
        channels.append(Channel(0, False, None if exact_alpha else read_steps(file)))
    return channels


def read_blocks(file):
    blocks = {}
    while tag := read_field(file, "<B")[0]:
        blocks[tag] = zlib.decompress(file.read(read_varint(file)), wbits=-15)
    return blocks


def read_header(data):
    """Return the header and as much of the payload as there is."""
    file = io.BytesIO(data)
    magic, version, flags = read_field(file, "<4sBB")
    flag = [bool(flags >> bit & 1) for bit in range(8)]
    if magic != b"\x89PRC" or version != 1 or flag[7]:
        raise ValueError("Not a .perc file of version 1")
    width, height = read_varint(file), read_varint(file)
    channels = read_channels(file, (flags & 3) + 1, exact_colour=flag[4], exact_alpha=flag[5])
    blocks = read_blocks(file) if flag[6] else {}
    length = read_varint(file)
    payload_checksum, header_checksum = read_field(file, "<II")
    if zlib.crc32(data[: file.tell() - 4]) != header_checksum:
        raise ValueError("The header is damaged")
    payload = file.read(length)
    if len(payload) == length and zlib.crc32(payload) != payload_checksum:
        raise ValueError("The payload is damaged")
    return Header((height, width), channels, flag[2], flag[3] or len(channels) > 1, blocks), payload


def split_streams(payload, group_count):
    if group_count == 1:
        return [payload]
    file, streams = io.BytesIO(payload), [b""] * group_count
    while True:
        try:
            lengths = [read_varint(file) for _ in streams]
        except EOFError:
            return streams
        streams = [stream + file.read(length) for stream, length in zip(streams, lengths, strict=True)]
