"""What each kind of decision looks at: the marks around it, in its band and in its relatives.

A feature is one mark. Together with the feature's slot it picks a row of the model's table.
"""

from typing import NamedTuple

import numpy as np

from percodec.codec.entropy.sheet import MARKS, ORIENTATION, ORIGIN, Sheet
from percodec.runtime.jit import inline, subroutine

TEST, SIGN, REFINE, DESCENDANTS, REST, STEP = range(6)
KINDS = 6

# Where a feature is read. The first five lie a fixed distance from the coefficient.
OWN, COUSIN, OTHER_COUSIN, CHANNEL, OTHER_CHANNEL, PARENT, CHILDREN = range(7)
COEFFICIENTS, SETS = range(2)

_CENTRE = [(0, 0)]
_SIDES = [(-1, 0), (0, -1), (0, 1), (1, 0)]
_CROSS = _CENTRE + _SIDES
_RING = [*_SIDES, (-1, -1), (-1, 1), (1, -1), (1, 1)]
_BLOCK = [(0, 0), (0, 1), (1, 0), (1, 1)]


def _kin(page: int) -> list[tuple[int, int, list[tuple[int, int]]]]:
    return [(source, page, _CENTRE) for source in (COUSIN, OTHER_COUSIN, CHANNEL, OTHER_CHANNEL)]


TEMPLATES = {
    TEST: [
        (OWN, COEFFICIENTS, [*_RING, (-2, 0), (0, -2), (2, 0), (-2, -1), (-2, 1)]),
        *_kin(COEFFICIENTS),
        (PARENT, COEFFICIENTS, _CROSS),
        (PARENT, SETS, _CENTRE),
    ],
    SIGN: [
        (OWN, COEFFICIENTS, [*_RING, (-2, 0)]),
        (COUSIN, COEFFICIENTS, [(0, 0), (1, 0)]),
        (OTHER_COUSIN, COEFFICIENTS, [(0, 0), (-1, 0), (0, 1)]),
        (CHANNEL, COEFFICIENTS, _CENTRE),
        (OTHER_CHANNEL, COEFFICIENTS, _CENTRE),
        (PARENT, COEFFICIENTS, _CROSS),
    ],
    REFINE: [(OWN, COEFFICIENTS, _CROSS), *_kin(COEFFICIENTS)],
    DESCENDANTS: [
        (OWN, COEFFICIENTS, _CROSS),
        (OWN, SETS, [*_SIDES, (-1, -1), (-2, 0)]),
        *_kin(SETS),
        (CHILDREN, COEFFICIENTS, [(-1, 0), (-1, 1), (0, -1), (1, -1)]),
    ],
    REST: [
        (OWN, SETS, [(-1, 0), (0, -1), (-1, -1), (-1, 1), (-2, 0)]),
        *_kin(SETS),
        (CHILDREN, COEFFICIENTS, _BLOCK),
        (CHILDREN, SETS, [(-1, 0), (-1, 1), (0, -1)]),
    ],
    STEP: [(OWN, COEFFICIENTS, [(0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-2, 1), (-1, 2)])],
}

# Each net starts with rows for three facts that are not marks. The caller numbers each from 0.
BAND_ROWS, STAGE_ROWS, HINT_ROWS = 3 * 7, 4 * 8, 64
FACT_ROWS = BAND_ROWS + STAGE_ROWS + HINT_ROWS
MOST_FEATURES = 24
ROLES = 3  # Luma (or grey, or alpha), and the two chroma channels.
PHASES = 4  # The places that a child can have under its parent.
_VARIANTS = {CHANNEL: ROLES, OTHER_CHANNEL: ROLES, PARENT: PHASES}

SOURCE, PAGE, DOWN, ALONG, ROW = range(5)  # Columns of FEATURES.


def _flatten() -> tuple[np.ndarray, np.ndarray]:
    features, sizes = np.zeros((KINDS, MOST_FEATURES, 5), np.int64), np.zeros(KINDS, np.int64)
    for kind, template in TEMPLATES.items():
        listed = [(source, page, *offset) for source, page, offsets in template for offset in offsets]
        sizes[kind] = FACT_ROWS
        for slot, feature in enumerate(listed):
            features[kind, slot] = *feature, sizes[kind]
            sizes[kind] += MARKS * _VARIANTS.get(feature[SOURCE], 1)
    return features, sizes


def _count(kind: int, last_source: int) -> int:
    return sum(len(offsets) for source, _, offsets in TEMPLATES[kind] if source <= last_source)


FEATURES, NET_ROWS = _flatten()
NEAR_COUNT = tuple(_count(kind, OTHER_CHANNEL) for kind in range(KINDS))
COUNT = tuple(_count(kind, CHILDREN) for kind in range(KINDS))

# Each kind has a net for HL and LH, and one for LL and HH. Each wavelet has all of those.
NET_STARTS = np.cumsum([0, *np.tile(np.repeat(NET_ROWS, 2), 2)])
TABLE_ROWS = int(NET_STARTS[-1])


class Aim(NamedTuple):
    """For the band being coded: each feature's offset on the sheet and its first row, by kind and slot."""

    offsets: np.ndarray
    rows: np.ndarray
    nets: np.ndarray  # The first row of each kind's net.


def new_aim() -> Aim:
    """Space for `take_aim` to fill."""
    shape = FEATURES.shape[:2]
    return Aim(np.zeros(shape, np.int32), np.zeros(shape, np.int32), np.zeros(KINDS, np.int32))


@inline
def other_channel(channel: int, colours: int, which: int) -> int:
    """The first (0) or second (1) of the other two colour channels, or -1 if there are none."""
    if colours < 3 or channel >= 3:
        return -1
    return which + 1 if which >= channel else which


@inline
def _distance(sheet: Sheet, channel: int, colours: int, band: int, source: int) -> int:
    """How far a source lies from the channel's own marks."""
    orientation = sheet.bands[band, ORIENTATION]
    if source in (COUSIN, OTHER_COUSIN) and band > 0:
        cousin = source if orientation == 3 else 3 - orientation if source == COUSIN else 3
        return sheet.bands[band - orientation + cousin, ORIGIN] - sheet.bands[band, ORIGIN]
    blank = sheet.marks.size - (2 + 2 * channel) * sheet.page
    if source in (CHANNEL, OTHER_CHANNEL):
        other = other_channel(channel, colours, source - CHANNEL)
        return blank if other < 0 else 2 * (other - channel) * sheet.page
    return blank if source in (COUSIN, OTHER_COUSIN) or (source == PARENT and band <= 3) else 0


@subroutine
def take_aim(
    aim: Aim, sheet: Sheet, channel: int, colours: int, band: int, reversible: bool, first: int, stop: int
) -> None:
    """Point the features of a range of kinds at a band. LH is read transposed, to share HL's nets."""
    orientation, role = sheet.bands[band, ORIENTATION], channel if channel < colours else 0
    down, along = (1, sheet.stride) if orientation == 2 else (sheet.stride, 1)
    for kind in range(first, stop):
        aim.nets[kind] = NET_STARTS[2 * (KINDS * reversible + kind) + (orientation % 3 == 0)]
        for slot in range(COUNT[kind]):
            feature = FEATURES[kind, slot]
            start = (2 * channel + feature[PAGE]) * sheet.page
            distance = _distance(sheet, channel, colours, band, feature[SOURCE])
            aim.offsets[kind, slot] = start + distance + feature[DOWN] * down + feature[ALONG] * along
            variant = role if feature[SOURCE] in (CHANNEL, OTHER_CHANNEL) else 0
            aim.rows[kind, slot] = aim.nets[kind] + feature[ROW] + MARKS * variant
