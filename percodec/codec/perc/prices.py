"""What a coefficient costs: the bits by which the whole stream grows if it is 1 and not 0.

That takes in the trees that it opens, its sign, and what it does to its neighbours' chances. Coding
twice would tell, but a small network that was fitted to such codings is ten thousand times as quick.
It sees *sizes*: the quantised values around the coefficient, compressed into signed bytes.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from percodec.codec.geometry import BAND_LEVELS, BAND_ORIENTATIONS, BANDS
from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, int32, subroutine

MARGIN = 4
SIZE_OF_ONE = 32
UNITS = 32

# Offsets (down, along) in an HL band. The first `_SIGNED` are also seen with their signs.
_NEIGHBOURS = np.array(
    [
        *((-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1), (-1, 1), (1, -1), (-2, 0), (2, 0)),
        *((0, -2), (0, 2), (-2, -1), (2, 1), (-2, 1), (2, -1), (-1, -2), (1, 2), (-1, 2), (1, -2)),
    ]
)
_SIGNED = 10
# Where each kind of clue starts.
_OWN, _SIGNS, _TREE, _COUSINS, _CHANNELS, _PARENT, _CHILDREN, CLUES = np.cumsum(
    [0, 10, 5, 2, 4, 4, 4, 3]
).tolist()
KINDS = 2 * 2 * 3 * 4  # By channel, orientation, level and place under the parent.


class Network(NamedTuple):
    """The weights. Each kind of coefficient has its own `biases`."""

    clues: np.ndarray  # (diagonal or not, clue, unit).
    biases: np.ndarray  # (kind, unit).
    outputs: np.ndarray


class Family(NamedTuple):
    """The sizes of a band and of its relatives, each with a margin. All but two have one shape."""

    own: np.ndarray
    cousins: tuple[np.ndarray, np.ndarray]
    channels: tuple[np.ndarray, np.ndarray]
    parent: np.ndarray
    children: np.ndarray  # Empty at the finest level.
    orientation: int
    kind: int


@cache
def trained_network() -> Network:
    """The weights that tools/train_prices.py made. They are no part of the format."""
    with files("percodec.codec.perc").joinpath("prices.npz").open("rb") as file, np.load(file) as stored:
        return Network(*(lanes.aligned(stored[name], np.float32) for name in Network._fields))


def family(sizes: list[list[np.ndarray]], channel: int, band: int) -> Family:
    """Gather the relatives of a band from level 5 down. `sizes` holds Y, Cb and Cr, or one channel."""
    own, orientation = sizes[channel], BAND_ORIENTATIONS[band]
    first, second = (own[band - orientation + other] for other in (1, 2, 3) if other != orientation)
    others = [bands[band] for number, bands in enumerate(sizes) if number != channel] or [
        np.zeros_like(first)
    ] * 2
    children = own[band + 3] if band + 3 < BANDS else first[:0]
    kind = ((channel > 0) * 2 + (orientation == 3)) * 3 + min(BAND_LEVELS[band], 3) - 1
    return Family(
        own[band], (first, second), (others[0], others[1]), own[band - 3], children, orientation, kind
    )


@inline
def _size(sizes: np.ndarray, y: int, x: int) -> int:
    return int32(sizes[np.uint64(y + MARGIN), np.uint64(x + MARGIN)])


@inline
def _block(sizes: np.ndarray, top: int, left: int, side: int) -> int:
    total = 0
    for y in range(top, top + side):
        for x in range(left, left + side):
            total += abs(_size(sizes, y, x))
    return total


@inline
def _agreement(own: np.ndarray, other: np.ndarray, y: int, x: int) -> int:
    """From -3 to 3: how far the signs of two channels agree around a place."""
    total = 0
    for place in range(8):
        down, along = y + _NEIGHBOURS[place, 0], x + _NEIGHBOURS[place, 1]
        total += _size(own, down, along) * _size(other, down, along)
    return min(max(total >> 10, -3), 3)


@inline
def _gather_own(kin: Family, y: int, x: int, sign: int, clues: np.ndarray) -> None:
    """Opposite neighbours count as one clue, since each is the other's context."""
    own, turned = kin.own, kin.orientation == 2
    for pair in range(len(_NEIGHBOURS) // 2):
        down, along = _NEIGHBOURS[2 * pair, 0], _NEIGHBOURS[2 * pair, 1]
        down, along = (along, down) if turned else (down, along)
        before, after = _size(own, y + down, x + along), _size(own, y - down, x - along)
        clues[_OWN + pair] = abs(before) + abs(after)
        if 2 * pair < _SIGNED:
            clues[_SIGNS + pair] = sign * (before + after)
    itself = abs(_size(own, y, x))
    clues[_TREE] = min(_block(own, y & ~1, x & ~1, 2) - itself, 2 * SIZE_OF_ONE)
    clues[_TREE + 1] = min(_block(own, y & ~3, x & ~3, 4) - itself, 2 * SIZE_OF_ONE)


@inline
def _gather_kin(kin: Family, y: int, x: int, sign: int, clues: np.ndarray) -> None:
    for number in range(2):
        cousin, other = _size(kin.cousins[number], y, x), _size(kin.channels[number], y, x)
        clues[_COUSINS + number], clues[_COUSINS + 2 + number] = abs(cousin), sign * cousin
        vote = sign * other * _agreement(kin.own, kin.channels[number], y, x) if other else 0
        clues[_CHANNELS + number], clues[_CHANNELS + 2 + number] = abs(other), vote >> 1


@inline
def _gather_generations(kin: Family, y: int, x: int, sign: int, clues: np.ndarray) -> None:
    top, left, turned = y >> 1, x >> 1, kin.orientation == 2
    parent = _size(kin.parent, top, left)
    # The parent's neighbours on the sides that the coefficient lies nearest to.
    down, along = (
        _size(kin.parent, top + 2 * (y & 1) - 1, left),
        _size(kin.parent, top, left + 2 * (x & 1) - 1),
    )
    clues[_PARENT], clues[_PARENT + 1] = abs(parent), abs(down) + abs(along)
    clues[_PARENT + 2], clues[_PARENT + 3] = sign * parent, sign * (down if turned else along)
    for clue in range(_CHILDREN, CLUES):
        clues[clue] = 0
    if kin.children.size:
        clues[_CHILDREN] = min(_block(kin.children, 2 * y, 2 * x, 2), 3 * SIZE_OF_ONE)
        for step in range(2):
            first = _size(kin.children, 2 * y + (step if turned else 0), 2 * x + (0 if turned else step))
            second = _size(kin.children, 2 * y + (step if turned else 1), 2 * x + (1 if turned else step))
            clues[_CHILDREN + 1 + step] = sign * (first + second)


@subroutine
def gather(kin: Family, y: int, x: int, sign: int, clues: np.ndarray) -> int:
    """Fill `clues` for a coefficient, and return its kind."""
    _gather_own(kin, y, x, sign, clues)
    _gather_kin(kin, y, x, sign, clues)
    _gather_generations(kin, y, x, sign, clues)
    phase = 2 * (x & 1) + (y & 1) if kin.orientation == 2 else 2 * (y & 1) + (x & 1)
    return kin.kind * 4 + phase


@inline
def price(network: Network, kind: int, clues: np.ndarray) -> float:
    """The bits, from what `gather` found."""
    first = (kind // 12 & 1) * CLUES * UNITS
    even, odd = lanes.load(network.biases, kind * UNITS, UNITS), lanes.zeros(UNITS)
    for clue in range(0, CLUES, 2):
        even = lanes.multiply_add(
            lanes.load(network.clues, first + clue * UNITS, UNITS), at(clues, clue), even
        )
        odd = lanes.multiply_add(
            lanes.load(network.clues, first + (clue + 1) * UNITS, UNITS), at(clues, clue + 1), odd
        )
    hidden = lanes.at_least(lanes.add(even, odd), 0)
    return lanes.total(lanes.multiply(hidden, lanes.load(network.outputs, 0, UNITS)))
