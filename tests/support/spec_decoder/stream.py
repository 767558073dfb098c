"""A group's stream: its step map, then its bitplanes."""

from contextlib import suppress

import numpy as np

from .geometry import BANDS, CELL_LEVEL, clamp, grid_shape
from .marks import BandState, link_sources
from .model import FEATURES, STEP, decide, fresh_heads
from .passes import Bitplane
from .range_decoder import RangeDecoder


def read_step_map(bits, step_map, head):
    """Fill in a dictionary of cells that starts as zeros."""
    if not bits.read_raw(1):
        return
    recent = 0
    for y, x in step_map:
        neighbours = [step_map.get((y + down, x + along)) for _, _, down, along in FEATURES[STEP]]
        count = 0
        while count < 31:
            marks = [0 if entry is None else 7 + clamp(entry - count, -6, 8) for entry in neighbours]
            if not decide(bits, 10, [0, count, recent >> 6, *marks], head):
                break
            count += 1
            step_map[y, x] = count  # At once, as the stream may end here.
        recent += (1023 * min(count, 1) - recent) >> 5


def read_bitplanes(bits, step_map, states):
    plane_counts = [min(bits.read_raw(5), 28) for _ in states]
    for plane in range(27, -1, -1):
        active = []
        for bands, count in zip(states, plane_counts, strict=True):
            if count > plane:
                active += bands
            if count > plane + 1:
                for state in bands:
                    state.age()
        Bitplane(bits, step_map, plane).decode(active)


def decode_group(stream, channels, shape):
    """Return the values, by channel and band, and the step map."""
    heads = [fresh_heads(channel) for channel in channels]
    states = [
        [BandState(band, channel, heads[number], shape, uses_step_map=number == 0) for band in BANDS]
        for number, channel in enumerate(channels)
    ]
    link_sources(states)
    cells = grid_shape(shape, CELL_LEVEL)
    step_map = dict.fromkeys(np.ndindex(cells), 0)
    bits = RangeDecoder(stream)
    with suppress(EOFError):
        read_step_map(bits, step_map, heads[0][0, STEP])
        read_bitplanes(bits, step_map, states)
    values = [{state.band: state.values() for state in bands} for bands in states]
    return values, np.reshape(list(step_map.values()), cells)


def paste(whole, part, group, level):
    top, left = group.top >> level, group.left >> level
    whole[top : top + part.shape[0], left : left + part.shape[1]] = part


def decode_groups(header, streams):
    """Return the whole image's values, by channel and band, and its step map."""
    values = [{band: np.zeros(band.shape(header.shape)) for band in BANDS} for _ in header.channels]
    step_map = np.zeros(grid_shape(header.shape, CELL_LEVEL), int)
    for group, stream in zip(header.groups, streams, strict=True):
        group_values, group_map = decode_group(stream, header.channels, group.shape)
        paste(step_map, group_map, group, CELL_LEVEL)
        for whole, part in zip(values, group_values, strict=True):
            for band in BANDS:
                paste(whole[band], part[band], group, band.level)
    return values, step_map
