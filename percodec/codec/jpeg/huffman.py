"""Turn blocks into tokens, and tokens into bits, by the best Huffman codes (T.81, F.1.2 and G.1.2).

A token is one symbol of one table with its extra bits: (table << 24) + (symbol << 16) + bits.
"""

import heapq
from typing import NamedTuple

import numpy as np

from percodec.runtime.jit import at, float32, inline, int64, kernel, put, subroutine

TABLES = 4  # Luma's DC and AC, then chroma's.
END_OF_BLOCK, SIXTEEN_ZEROS = 0x00, 0xF0
_LONGEST_CODE, _LONGEST_RUN = 16, 0x7FFF
_SYMBOLS = np.arange(256)
# The extra bits after each symbol. One of size 0 ends a run of blocks, whose length follows.
_EXTRA_BITS = np.where((_SYMBOLS & 15 > 0) | (_SYMBOLS == SIXTEEN_ZEROS), _SYMBOLS & 15, _SYMBOLS >> 4)


@inline
def size_of(magnitude: int) -> int:
    """The bits that a magnitude takes. Read from its float's exponent."""
    return (float32(magnitude).view(np.int32) >> 23) - 126 if magnitude else 0


@inline
def _token(table: int, run: int, value: int) -> int:
    size = size_of(abs(value))
    return (table << 24) + (run << 20) + (size << 16) + (value - (value < 0) & (1 << size) - 1)


@inline
def _end_of_blocks(table: int, count: int) -> int:
    size = size_of(count) - 1
    return (table << 24) + (size << 20) + count - (1 << size)


@inline
def _kept_places(block: np.ndarray, first: int, last: int) -> int:
    """A bit for each coefficient from `first` to `last` that is not zero. Bit 0 is the first of AC."""
    places = 0
    for index in range(1, 64):
        places |= int64(at(block, index) != 0) << index - 1
    return places & (1 << last) - 1 & -1 << first - 1


@subroutine
def _add_kept(block: np.ndarray, places: int, first: int, table: int, tokens: np.ndarray, count: int) -> int:
    while places:
        index = size_of(places & -places)
        for _ in range(index - first >> 4):
            put(tokens, count, (table << 24) + (SIXTEEN_ZEROS << 16))
            count += 1
        put(tokens, count, _token(table, index - first & 15, int64(at(block, index))))
        places, first, count = places & places - 1, index + 1, count + 1
    return count


@kernel
def _interleave(
    parts: tuple[np.ndarray, ...], factor: int, with_ac: bool, last: np.ndarray, tokens: np.ndarray
) -> int:
    count = 0
    for row in range(parts[0].shape[0] // factor):
        for column in range(parts[0].shape[1] // factor):
            for turn in range(factor * factor + last.size - 1):
                channel = max(turn - factor * factor + 1, 0)
                y, x = (
                    (row, column)
                    if channel
                    else (factor * row + turn // factor, factor * column + turn % factor)
                )
                blocks = parts[0] if channel == 0 else parts[1] if channel == 1 else parts[2]
                block, table = blocks[y, x], 2 * min(channel, 1)
                put(tokens, count, _token(table, 0, block[0] - last[channel]))
                last[channel], count = block[0], count + 1
                if with_ac:
                    count = _add_kept(block, _kept_places(block, 1, 63), 1, table + 1, tokens, count)
                    put(tokens, count, table + 1 << 24)
                    count += block[63] == 0
    return count


@kernel
def _band(blocks: np.ndarray, rows: int, columns: int, first: int, last: int, tokens: np.ndarray) -> int:
    count = ended = 0
    for y in range(rows):
        for x in range(columns):
            block = blocks[y, x]
            places = _kept_places(block, first, last)
            if ended and (places or ended == _LONGEST_RUN):
                put(tokens, count, _end_of_blocks(1, ended))
                count, ended = count + 1, 0
            count = _add_kept(block, places, first, 1, tokens, count)
            ended += block[last] == 0
    if ended:
        put(tokens, count, _end_of_blocks(1, ended))
    return count + (ended > 0)


def interleaved_tokens(parts: list[np.ndarray], factor: int, with_ac: bool) -> np.ndarray:
    """The scan of all components together: a baseline file's only one, or a progressive file's first."""
    tokens = np.empty(sum(blocks.size for blocks in parts) // (1 if with_ac else 64) + 1, np.int32)
    return tokens[
        : _interleave(tuple(parts * 3)[:3], factor, with_ac, np.zeros(len(parts), np.int64), tokens)
    ]


def band_tokens(blocks: np.ndarray, shape: tuple[int, int], first: int, last: int) -> np.ndarray:
    """A progressive scan of a band of one component, over the `shape` of blocks that hold pixels."""
    tokens = np.empty(shape[0] * shape[1] * (last - first + 1) + 1, np.int32)
    return tokens[: _band(blocks, *shape, first, last, tokens)]


@kernel
def _count(tokens: np.ndarray, counts: np.ndarray) -> None:
    for token in tokens:
        counts[np.uint64(token >> 16)] += 1


def counts_of(tokens: np.ndarray) -> np.ndarray:
    """How often each table's symbols occur."""
    counts = np.zeros(TABLES * 256, np.int64)
    _count(tokens, counts)
    return counts.reshape(TABLES, 256)


def code_lengths(counts: np.ndarray) -> np.ndarray:
    """Huffman's lengths for the symbols that occur. Rare ones count for more until none is too long."""
    used, lengths = np.flatnonzero(counts), np.zeros(256, np.int64)
    weights = [0, *counts[used].tolist()]  # No code may be all ones, so a symbol that never occurs takes it.
    while True:
        heap, parents = (
            sorted((weight, node) for node, weight in enumerate(weights)),
            [0] * (2 * len(weights) - 1),
        )
        for node in range(len(weights), len(parents)):
            (a, left), (b, right) = heapq.heappop(heap), heapq.heappop(heap)
            parents[left] = parents[right] = node
            heapq.heappush(heap, (a + b, node))
        depths = [0] * len(parents)
        for node in reversed(range(len(parents) - 1)):
            depths[node] = depths[parents[node]] + 1
        if max(depths) <= _LONGEST_CODE:
            lengths[used] = depths[1 : len(weights)]
            return lengths
        weights = [0, *(weight // 2 + 1 for weight in weights[1:])]


def _in_order(lengths: np.ndarray) -> np.ndarray:
    used = np.flatnonzero(lengths)
    return used[np.argsort(lengths[used], kind="stable")]


class Codes(NamedTuple):
    """The length of each symbol of each table, or 0 if it has no code."""

    lengths: np.ndarray

    @classmethod
    def best_for(cls, counts: np.ndarray) -> "Codes":
        """The codes that make these symbols shortest."""
        return cls(np.array([code_lengths(table) for table in counts]))

    def size(self, counts: np.ndarray) -> int:
        """About the bytes of these symbols and of the tables."""
        return int((counts * (self.lengths + _EXTRA_BITS)).sum()) // 8 + len(self.tables())

    def tables(self) -> bytes:
        """The body of a DHT segment."""
        return b"".join(
            bytes(
                [
                    (number & 1) << 4 | number >> 1,
                    *np.bincount(own, minlength=17)[1:].tolist(),
                    *_in_order(own).tolist(),
                ]
            )
            for number, own in enumerate(self.lengths)
            if own.any()
        )

    def pack(self, tokens: np.ndarray) -> bytes:
        """The bytes of a scan."""
        codes, out = np.zeros_like(self.lengths), np.empty(8 * len(tokens) + 2, np.uint8)
        for own, lengths in zip(codes, self.lengths, strict=True):
            order = _in_order(lengths)
            shares = 1 << _LONGEST_CODE - lengths[order]
            own[order] = (np.cumsum(shares) - shares) // shares << _EXTRA_BITS[order]
        return out[: _pack(tokens, codes.ravel(), (self.lengths + _EXTRA_BITS).ravel(), out)].tobytes()


@kernel
def _pack(tokens: np.ndarray, codes: np.ndarray, lengths: np.ndarray, out: np.ndarray) -> int:
    held = bits = size = 0
    for turn in range(tokens.size + 1):
        if turn < tokens.size:
            token = int64(at(tokens, turn))
            length, code = at(lengths, token >> 16), at(codes, token >> 16) | token & 0xFFFF
        else:
            length, code = -bits & 7, (1 << (-bits & 7)) - 1  # Ones fill the last byte.
        held, bits = held << length | code, bits + length
        while bits >= 8:
            bits -= 8
            put(out, size, held >> bits & 255)
            put(out, size + 1, 0)  # It stays only after a byte that would start a marker.
            size += 1 + (held >> bits & 255 == 255)
    return size
