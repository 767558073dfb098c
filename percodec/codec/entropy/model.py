"""The probability of each decision, from a small integer network that adapts as it codes.

The rows that a decision's features pick are summed and clipped to give 16 hidden units. A head
weighs those into a logit. The rows are trained beforehand and fixed. Heads learn from each bit.
"""

from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from percodec.codec.entropy.range_coder import ONE, SPENT, Coder, code_bit
from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, int64

UNITS = 16
ROW_SCALE = 32  # A table entry of 1.0.
MOST_ACTIVE = 511
BAND_CLASSES = 10  # LL, then each orientation at level 1, at level 2, and above.

_LOGIT_SCALE, _LOGIT_LIMIT = 64, 10 * 64
_LEARNING_SHIFT = 14
CHANCES = np.rint(ONE / (1 + np.exp(-np.arange(-_LOGIT_LIMIT, _LOGIT_LIMIT + 1) / _LOGIT_SCALE))).astype(
    np.int32
)


class Weights(NamedTuple):
    """The trained model."""

    table: np.ndarray  # int16, (row, unit).
    heads: np.ndarray  # int32, (wavelet, role, band class, kind, unit).


class Trace(NamedTuple):
    """Where training records decisions: a line each of bit, head, number of rows, and the rows."""

    lines: np.ndarray
    length: np.ndarray


@cache
def trained_weights() -> Weights:
    """The weights that the format prescribes."""
    with files("percodec.codec.entropy").joinpath("contexts.npz").open("rb") as file, np.load(file) as stored:
        return Weights(lanes.aligned(stored["table"], np.int16), stored["heads"].astype(np.int32) << 4)


@inline
def first_row(table: np.ndarray, row: int, trace: Trace | None) -> Any:
    """Start a decision's sum."""
    if trace is not None:
        trace.lines[trace.length[0], 2:4] = 1, row
    return lanes.load(table, row * UNITS, UNITS)


@inline
def add_row(summed: Any, table: np.ndarray, row: int, trace: Trace | None) -> Any:
    """Add a row to a decision's sum."""
    if trace is not None:
        line = trace.lines[trace.length[0]]
        line[3 + line[2]] = row
        line[2] += 1
    return lanes.add(summed, lanes.load(table, row * UNITS, UNITS))


@inline
def decide(coder: Coder, summed: Any, heads: np.ndarray, head: int, bit: int, trace: Trace | None) -> int:
    """Code one bit with the chance that the model gives it, and learn from it. May return SPENT."""
    hidden = lanes.widen(lanes.at_most(lanes.at_least(summed, 0), MOST_ACTIVE))
    weights = lanes.load(heads, head * UNITS, UNITS)
    logit = lanes.total(lanes.multiply(hidden, lanes.shift_right(weights, 4))) >> 11
    chance = int64(at(CHANCES, min(max(logit, -_LOGIT_LIMIT), _LOGIT_LIMIT) + _LOGIT_LIMIT))
    bit = code_bit(coder, chance, bit)
    if bit != SPENT:
        change = lanes.add(lanes.multiply(hidden, bit * ONE - chance), 1 << _LEARNING_SHIFT - 1)
        lanes.store(heads, head * UNITS, lanes.add(weights, lanes.shift_right(change, _LEARNING_SHIFT)))
    if trace is not None:
        trace.lines[trace.length[0], :2] = bit, head
        trace.length[0] += 1
    return bit
