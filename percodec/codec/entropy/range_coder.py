"""A binary range coder. One function runs it both ways, so the two cannot drift apart."""

from typing import NamedTuple

import numpy as np

from percodec.runtime.jit import at, inline, int64, put

ONE = 1 << 16  # A probability of one.
SPENT = -1  # What `code_bit` returns once the bytes have run out.

_LOW, _RANGE, _POSITION = range(3)  # A decoder keeps its distance above the low end in _LOW.
_WORD = 4
_FULL = (1 << 32) - 1
_NARROW = 1 << 24


class Coder(NamedTuple):
    """The bytes being written or read, and the coder's registers."""

    encoding: bool
    data: np.ndarray
    registers: np.ndarray


def new_encoder(capacity: int) -> Coder:
    """An encoder that is spent after `capacity` bytes."""
    return Coder(True, np.empty(capacity, np.uint8), np.array([0, _FULL, 0], np.int64))


def new_decoder(data: bytes) -> Coder:
    """A decoder of a stream or of any prefix of one."""
    start = min(int.from_bytes(data[:_WORD]), _FULL - 1)
    return Coder(False, np.frombuffer(data, np.uint8).copy(), np.array([start, _FULL, _WORD], np.int64))


def finish(coder: Coder) -> bytes:
    """An encoder's whole stream."""
    return coder.data[: coder.registers[_POSITION]].tobytes() + int(coder.registers[_LOW]).to_bytes(_WORD)


@inline
def position(coder: Coder) -> int:
    """The bytes written or read so far."""
    return coder.registers[_POSITION]


@inline
def is_spent(coder: Coder) -> bool:
    """Whether the coder has stepped past its last byte."""
    return position(coder) > coder.data.size


@inline
def _carry(coder: Coder) -> None:
    index = position(coder) - 1
    while coder.data[index] == 255:
        coder.data[index] = 0
        index -= 1
    coder.data[index] += 1


@inline
def code_bit(coder: Coder, chance_of_one: int, bit: int) -> int:
    """Write `bit`, or read one in its place. Return the bit, or SPENT."""
    if is_spent(coder):
        return SPENT
    low, width, index = coder.registers[_LOW], coder.registers[_RANGE], position(coder)
    bound = (width >> 16) * chance_of_one
    if coder.encoding:
        low += 0 if bit else bound
        if low > _FULL:
            _carry(coder)
            low &= _FULL
    else:
        bit = int(low < bound)
        low -= 0 if bit else bound
    width = bound if bit else width - bound
    while width < _NARROW:
        if index < coder.data.size:
            if coder.encoding:
                put(coder.data, index, low >> 24)
            low = (low << 8 & _FULL) | (0 if coder.encoding else int64(at(coder.data, index)))
        width <<= 8
        index += 1
    coder.registers[_LOW], coder.registers[_RANGE], coder.registers[_POSITION] = low, width, index
    return bit
