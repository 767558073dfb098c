"""The payload of a file: every group's stream, cut into layers and interleaved."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from percodec.codec import varint
from percodec.codec.entropy import range_coder
from percodec.codec.entropy.contexts import new_aim
from percodec.codec.entropy.decisions import Job
from percodec.codec.entropy.map_coder import code_step_map
from percodec.codec.entropy.model import Trace, trained_weights
from percodec.codec.entropy.sheet import measure_reach, new_sheet, read_band, write_band
from percodec.codec.entropy.spiht import MAX_PLANES, PASSES, code_planes
from percodec.codec.geometry import (
    BAND_LEVELS,
    BAND_ORIENTATIONS,
    BANDS,
    CELL_LEVEL,
    GROUP,
    Group,
    band_shape,
    groups,
    shrink,
)
from percodec.runtime.lanes import aligned
from percodec.runtime.threads import thread_map

# The 5/3 wavelet is not normalised. Raising its coarse bands puts the bits that matter most first.
_REVERSIBLE_SHIFTS = [
    max(level - (0, 1, 1, 2)[orientation], 0)
    for level, orientation in zip(BAND_LEVELS, BAND_ORIENTATIONS, strict=True)
]
_LEAST_LAYER = 48  # Bytes a group, on average. Thinner layers would be mostly lengths.


@dataclass
class Quantised:
    """What a payload holds. Bands are float32 arrays of whole numbers."""

    height: int
    width: int
    reversible: list[bool]
    bands: list[list[np.ndarray]]  # By channel, then band.
    step_map: np.ndarray


class Stream(NamedTuple):
    """One group's bytes, and where each pass ends in them."""

    data: bytes
    ends: np.ndarray


def flat_step_map(height: int, width: int) -> np.ndarray:
    """The step map that refines no cell."""
    return np.zeros((shrink(height, CELL_LEVEL), shrink(width, CELL_LEVEL)), np.uint8)


def _new_job(content: Quantised, group: Group, coder: range_coder.Coder) -> Job:
    channels, weights = len(content.reversible), trained_weights()
    colours = 3 if channels >= 3 else 1
    roles = [channel if channel < colours else 0 for channel in range(channels)]
    return Job(
        coder,
        new_sheet(group.height, group.width, channels, coder.encoding),
        new_aim(),
        weights.table,
        aligned(weights.heads[np.array(content.reversible, int), roles], np.int32),
        colours,
        np.array(content.reversible),
        np.outer(content.reversible, _REVERSIBLE_SHIFTS),
        content.step_map[group.window(CELL_LEVEL)].copy(),
        np.empty(GROUP, np.int32),
    )


def _band_windows(group: Group) -> list[tuple[int, ...]]:
    return [
        (group.top >> level, group.left >> level, *band_shape(group.height, group.width, band))
        for band, level in enumerate(BAND_LEVELS)
    ]


def code_group(
    content: Quantised, group: Group, trace: Trace | None = None
) -> tuple[range_coder.Coder, np.ndarray]:
    """Code one group down to its last bitplane. Return the coder, and where each pass ends."""
    # Far more than any content takes, and only the pages that get written are ever allotted.
    capacity = 4096 + 16 * group.height * group.width * len(content.bands)
    job, windows = _new_job(content, group, range_coder.new_encoder(capacity)), _band_windows(group)
    for channel, bands in enumerate(content.bands):
        for band, window in enumerate(windows):
            write_band(job.sheet, channel, band, bands[band], window)
    planes = np.array([measure_reach(job.sheet, channel, row) for channel, row in enumerate(job.shifts)])
    ends = np.zeros(MAX_PLANES * PASSES, np.int64)
    code_step_map(job, bool(job.step_map.any()), trace)
    code_planes(job, planes, ends, trace)
    if ends[-1] > capacity:
        raise RuntimeError("The entropy coder outgrew its buffer.")
    return job.coder, ends


def _encode_group(content: Quantised, group: Group) -> Stream:
    coder, ends = code_group(content, group)
    data = range_coder.finish(coder)
    ends[-1] = len(data)
    return Stream(data, ends)


def _decode_group(content: Quantised, group: Group, data: bytes) -> None:
    job, windows = _new_job(content, group, range_coder.new_decoder(data)), _band_windows(group)
    code_step_map(job, False, None)
    code_planes(job, np.zeros(len(content.bands), np.int64), np.zeros(MAX_PLANES * PASSES, np.int64), None)
    content.step_map[group.window(CELL_LEVEL)] = job.step_map
    for channel, bands in enumerate(content.bands):
        for band, window in enumerate(windows):
            read_band(job.sheet, channel, band, bands[band], window)


def encode_streams(content: Quantised) -> list[Stream]:
    """Code every group, on all cores."""
    return thread_map(lambda group: _encode_group(content, group), groups(content.height, content.width))


def _layer_ends(streams: list[Stream]) -> list[np.ndarray]:
    """Where each layer starts in each stream, and where the last one ends."""
    passes = np.array([stream.ends for stream in streams]).T
    ends = [np.zeros(len(streams), np.int64)]
    for candidate in passes[:-1]:
        if (candidate - ends[-1]).mean() >= _LEAST_LAYER:
            ends.append(candidate)
    return [*ends, passes[-1]]


def interleave(streams: list[Stream], limit: int | None = None) -> bytes:
    """Join streams into a payload. To fit `limit`, the last layer is thinned evenly over the groups."""
    if len(streams) == 1:
        return streams[0].data[:limit]
    payload = bytearray()
    for starts, stops in pairwise(_layer_ends(streams)):
        lengths = stops - starts
        table_size = len(varint.pack(lengths))
        room = lengths.sum() if limit is None else limit - len(payload) - table_size
        if room <= 0:
            break
        thinned = room < lengths.sum()
        if thinned:
            lengths = np.diff(np.cumsum(lengths) * room // lengths.sum(), prepend=0)
        payload += varint.pack(lengths)
        for stream, start, length in zip(streams, starts, lengths, strict=True):
            payload += stream.data[start : start + length]
        if thinned:
            break
    return bytes(payload)


def _separate(payload: bytes, count: int) -> list[bytes]:
    """Undo `interleave`, as far as the payload goes."""
    if count == 1:
        return [payload]
    streams, cursor = [bytearray() for _ in range(count)], 0
    while (table := varint.unpack(payload, cursor, count)) is not None:
        lengths, cursor = table
        for stream, length in zip(streams, lengths, strict=True):
            stream += payload[cursor : cursor + length]
            cursor += length
    return [bytes(stream) for stream in streams]


def decode_payload(payload: bytes, height: int, width: int, reversible: list[bool]) -> Quantised:
    """Read a payload or any prefix of one. Any bytes give some result."""
    bands = [
        [np.empty(band_shape(height, width, band), np.float32) for band in range(BANDS)] for _ in reversible
    ]
    content = Quantised(height, width, reversible, bands, flat_step_map(height, width))
    parts = groups(height, width)
    thread_map(
        lambda job: _decode_group(content, *job), zip(parts, _separate(payload, len(parts)), strict=True)
    )
    return content
