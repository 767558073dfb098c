"""The model that gives each decision its chance."""

import math
from itertools import accumulate

import numpy as np

from .geometry import clamp
from .weights import CONTEXTS

TEST, SIGN, REFINE, DESCENDANTS, REST, STEP = range(6)

CENTRE = [(0, 0)]
SIDES = [(-1, 0), (0, -1), (0, 1), (1, 0)]
CROSS = CENTRE + SIDES
RING = [*SIDES, (-1, -1), (-1, 1), (1, -1), (1, 1)]


def at(source, marks, offsets):
    return [(source, marks, down, along) for down, along in offsets]


def kin(marks):
    return [(source, marks, 0, 0) for source in ("cousin 1", "cousin 2", "channel 1", "channel 2")]


FEATURES = {
    TEST: [
        *at("own", "C", [*RING, (-2, 0), (0, -2), (2, 0), (-2, -1), (-2, 1)]),
        *kin("C"),
        *at("parent", "C", CROSS),
        *at("parent", "S", CENTRE),
    ],
    SIGN: [
        *at("own", "C", [*RING, (-2, 0)]),
        *at("cousin 1", "C", [(0, 0), (1, 0)]),
        *at("cousin 2", "C", [(0, 0), (-1, 0), (0, 1)]),
        *at("channel 1", "C", CENTRE),
        *at("channel 2", "C", CENTRE),
        *at("parent", "C", CROSS),
    ],
    REFINE: [*at("own", "C", CROSS), *kin("C")],
    DESCENDANTS: [
        *at("own", "C", CROSS),
        *at("own", "S", [*SIDES, (-1, -1), (-2, 0)]),
        *kin("S"),
        *at("children", "C", [(-1, 0), (-1, 1), (0, -1), (1, -1)]),
    ],
    REST: [
        *at("own", "S", [(-1, 0), (0, -1), (-1, -1), (-1, 1), (-2, 0)]),
        *kin("S"),
        *at("children", "C", [(0, 0), (0, 1), (1, 0), (1, 1)]),
        *at("children", "S", [(-1, 0), (-1, 1), (0, -1)]),
    ],
    STEP: at("own", "cells", [(0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-2, 1), (-1, 2)]),
}


def section_starts():
    """For each net, the first row of the table in each of its sections."""
    feature_rows = {"channel 1": 48, "channel 2": 48, "parent": 64}
    nets, first = [], 0
    for net in range(24):
        sizes = [21, 32, 64] + [feature_rows.get(source, 16) for source, *_ in FEATURES[net % 12 // 2]]
        *starts, first = accumulate(sizes, initial=first)
        nets.append(np.array(starts))
    assert first == len(CONTEXTS["table"])
    return nets


SECTION_STARTS = section_starts()


def fresh_heads(channel):
    return 16 * CONTEXTS["heads"][int(channel.exact), channel.role]


def decide(bits, net, picks, head):
    """Read a decision, given the row picked in each section, and train the head in place.

    The arrays are int32, so their arithmetic wraps as the format asks.
    """
    rows = CONTEXTS["table"][SECTION_STARTS[net] + picks]
    hidden = np.minimum(np.maximum(rows.sum(axis=0, dtype=np.int32), 0), 511)
    logit = clamp(int(hidden @ (head >> 4)) >> 11, -640, 640)
    chance = round(65536 / (1 + math.exp(-logit / 64)))
    bit = bits.read(chance)
    head += (hidden * (65536 * bit - chance) + 8192) >> 14
    return bit
