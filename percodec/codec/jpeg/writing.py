"""Put quantised blocks into a JPEG file: baseline, or progressive if that is smaller."""

import struct
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from percodec.codec.jpeg.blocks import Layout
from percodec.codec.jpeg.huffman import TABLES, Codes, band_tokens, counts_of, interleaved_tokens
from percodec.media.image.jpeg_segments import END, START, segment

_BASELINE, _PROGRESSIVE, _HUFFMAN, _SCAN, _STEPS = 0xC0, 0xC2, 0xC4, 0xDA, 0xDB
# The ways to cut a component into bands that are tried, by the first coefficient of each.
_CUTS = ((1, 64), (1, 3, 64), (1, 6, 64), (1, 3, 10, 64), (1, 3, 6, 15, 64))
_SCAN_HEADER = 14
# Codes for any block, for files that are only decoded again: DC has 12 sizes, and AC 10 after each run.
_IS_AC = [0 < symbol & 15 <= 10 or symbol in (0, 0xF0) for symbol in range(256)]
_PLAIN = Codes(np.tile([4 * (np.arange(256) < 12), 8 * np.array(_IS_AC)], (TABLES // 2, 1)))


class Frame(NamedTuple):
    """All that a file holds of the picture. Steps are in zigzag order: luma's, then chroma's."""

    layout: Layout
    steps: np.ndarray
    parts: list[np.ndarray]


class _Scan(NamedTuple):
    channels: range
    first: int
    last: int
    codes: Codes
    size: int


def _tokens(frame: Frame, channels: range, first: int, last: int) -> np.ndarray:
    layout = frame.layout
    if first == 0:
        return interleaved_tokens(frame.parts, layout.factor, with_ac=last > 0)
    shape = layout.units if channels[0] else Layout(layout.height, layout.width).units
    return band_tokens(frame.parts[channels[0]], shape, first, last)


def _planned(frame: Frame, channels: range, first: int, last: int) -> _Scan:
    counts = counts_of(_tokens(frame, channels, first, last))
    codes = Codes.best_for(counts)
    return _Scan(channels, first, last, codes, codes.size(counts) + _SCAN_HEADER)


def _size(scans: list[_Scan]) -> int:
    return sum(scan.size for scan in scans)


def _progression(frame: Frame) -> list[_Scan]:
    scans = [_planned(frame, range(len(frame.parts)), 0, 0)]
    for channel in range(len(frame.parts)):
        ways = [list(pairwise(cuts)) for cuts in _CUTS[: 3 if channel else None]]
        bands = {
            (a, b): _planned(frame, range(channel, channel + 1), a, b - 1) for a, b in set().union(*ways)
        }
        scans += min(([bands[band] for band in way] for way in ways), key=_size)
    return sorted(scans, key=lambda scan: scan.first)


def _scan_bytes(frame: Frame, scan: _Scan) -> bytes:
    tables = [(channel + 1, 0x11 * (channel > 0 and scan.first == 0)) for channel in scan.channels]
    if scan.last == 0:
        tables = [(number, both & 0xF0) for number, both in tables]
    header = bytes([len(tables), *(byte for pair in tables for byte in pair), scan.first, scan.last, 0])
    data = scan.codes.pack(_tokens(frame, *scan[:3]))
    return segment(_HUFFMAN, scan.codes.tables()) + segment(_SCAN, header) + data


def _file(frame: Frame, scans: list[_Scan], metadata: bytes) -> bytes:
    (height, width, factor), count = frame.layout, len(frame.parts)
    steps = b"".join(bytes([number, *table]) for number, table in enumerate(frame.steps[:count].tolist()))
    parts = [bytes([channel + 1, 0x11 * (1 if channel else factor), channel > 0]) for channel in range(count)]
    header = struct.pack(">BHHB", 8, height, width, count) + b"".join(parts)
    start = (
        START + metadata + segment(_STEPS, steps) + segment(_PROGRESSIVE if scans[1:] else _BASELINE, header)
    )
    # A fill byte. Without it, FFmpeg 5 warns of a missing end if the last scan has no stuffed byte.
    return b"".join([start, *(_scan_bytes(frame, scan) for scan in scans), b"\xff", END])


def smallest_file(frame: Frame, metadata: bytes, baseline: bool) -> bytes:
    """The file with the best codes and, unless it must be `baseline`, the best scans."""
    whole = [_planned(frame, range(len(frame.parts)), 0, 63)]
    return _file(frame, whole if baseline else min(whole, _progression(frame), key=_size), metadata)


def quick_file(frame: Frame) -> bytes:
    """A larger file of the same pixels."""
    return _file(frame, [_Scan(range(len(frame.parts)), 0, 63, _PLAIN, 0)], b"")
