"""Choose a block's coefficients by rate and distortion (Ramchandran and Vetterli 1994).

A coefficient's cost depends only on the zeros before it. So the best way to end at each one follows
from the best ways to end at those before it.
"""

from typing import NamedTuple

import numpy as np

from percodec.codec.jpeg.blocks import UNIT
from percodec.codec.jpeg.huffman import END_OF_BLOCK, SIXTEEN_ZEROS, size_of
from percodec.runtime.jit import at, float32, inline, int64, kernel, put
from percodec.runtime.threads import map_strips

LARGEST = 1023  # Of a quantised coefficient.


class Rules(NamedTuple):
    """How one component is quantised. All three are float32."""

    steps: np.ndarray
    weights: np.ndarray  # Of each frequency's squared error.
    costs: np.ndarray  # Bits, by the size of a coefficient and the zeros before it. Size 0 is the end.


class _Paths(NamedTuple):
    """The best way to end at each coefficient that may be kept. Entry 0 stands for the start."""

    place: np.ndarray
    value: np.ndarray
    before: np.ndarray
    cost: np.ndarray
    bits: np.ndarray


def costs_of(lengths: np.ndarray) -> np.ndarray:
    """`Rules.costs` for a table of AC codes."""
    size, run = np.indices((11, 64))
    costs = lengths[(run & 15) << 4 | size] + size + (run >> 4) * lengths[SIXTEEN_ZEROS]
    costs[0] = lengths[END_OF_BLOCK]
    return costs.astype(np.float32)


@inline
def _offer(paths: _Paths, count: int, costs: np.ndarray, price: float, gain: float, value: int) -> None:
    """Let entry `count` take a value that saves `gain` of error, if that beats what it has."""
    place, best, source = at(paths.place, count), at(paths.cost, count) + gain, -1
    for earlier in range(count):
        cost = at(paths.cost, earlier) + price * at(costs, place - at(paths.place, earlier) - 1)
        best, source = (cost, earlier) if cost < best else (best, source)
    if source >= 0:
        put(paths.cost, count, best - gain)
        put(paths.bits, count, at(paths.bits, source) + at(costs, place - at(paths.place, source) - 1))
        put(paths.before, count, source)
        put(paths.value, count, value)


@inline
def _search(block: np.ndarray, rules: Rules, price: float, paths: _Paths) -> int:
    count = 1
    for place in range(1, 64):
        size, step = abs(float32(at(block, place))) * float32(1 / UNIT), at(rules.steps, place)
        if size + size <= step:
            continue
        value = min(int64(size / step + float32(0.5)), LARGEST)
        put(paths.place, count, place)
        put(paths.cost, count, np.inf)
        # One less may have a shorter code.
        for whole in range(value, value - 1 - (value > 1 and value & value - 1 == 0), -1):
            kept = float32(whole) * step
            gain = at(rules.weights, place) * kept * (size + size - kept)
            _offer(paths, count, rules.costs[size_of(whole)], price, gain, whole)
        count += 1
    return count


@inline
def _choose(block: np.ndarray, rules: Rules, price: float, paths: _Paths, out: np.ndarray) -> float:
    last, least, ending = 0, np.inf, rules.costs[0, 0]
    for entry in range(_search(block, rules, price, paths)):
        cost = paths.cost[entry] + (price * ending if paths.place[entry] < 63 else 0)
        last, least = (entry, cost) if cost < least else (last, least)
    bits = paths.bits[last] + ending
    for place in range(64):
        out[place] = 0
    out[0] = min(max(np.floor(block[0] / (UNIT * rules.steps[0]) + 0.5), -LARGEST), LARGEST)
    while last:
        place = paths.place[last]
        out[place], last = paths.value[last] if block[place] > 0 else -paths.value[last], paths.before[last]
    return bits


@kernel
def _choose_all(
    blocks: np.ndarray,
    chosen: np.ndarray,
    prices: np.ndarray,
    rules: Rules,
    paths: _Paths,
    out: np.ndarray,
    bits: np.ndarray,
) -> None:
    for number in chosen:
        bits[number] = _choose(blocks[number], rules, prices[number], paths, out[number])


def quantise(
    blocks: np.ndarray,
    chosen: np.ndarray,
    prices: np.ndarray,
    rules: Rules,
    out: np.ndarray,
    bits: np.ndarray,
) -> None:
    """Fill `out` and `bits` for the `chosen` blocks. A price is the squared error that a bit is worth."""

    def strip(first: int, stop: int) -> None:
        paths = _Paths(*np.zeros((3, 64), np.int64), *np.zeros((2, 64), np.float32))
        _choose_all(
            blocks.reshape(-1, 64),
            chosen[first:stop],
            prices.ravel(),
            rules,
            paths,
            out.reshape(-1, 64),
            bits.ravel(),
        )

    map_strips(strip, len(chosen), 64)
