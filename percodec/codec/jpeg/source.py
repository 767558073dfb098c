"""An image's blocks, ready to be quantised many times.

JPEG has one table for the whole picture. So the table is fine, and each block drops what its windows
can spare (Li 2009, section 4.1.2): a boost makes its bits cheaper.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from percodec.codec.allocation.drafts import PATCH
from percodec.codec.jpeg import shaping, trellis
from percodec.codec.jpeg.blocks import FREQUENCIES, UNIT, Layout, coefficients_of, component
from percodec.codec.jpeg.draft import Draft
from percodec.codec.jpeg.huffman import code_lengths, counts_of, interleaved_tokens
from percodec.codec.jpeg.writing import Frame
from percodec.media.colour import luma
from percodec.quality.full_reference.ssim import C2

SHAPING_BOOST = 2.0  # From here a bit costs next to nothing, and blocks are rounded for SSIM.
_ROUNDS_AN_OCTAVE, _MOST_ROUNDS = 3, 9
_RADIUS = np.hypot(*FREQUENCIES.T)
_DC_BITS = 4
_SYMBOLS = np.arange(256)
# How often symbols usually occur: less with each zero before a coefficient, and with each bit of its size.
_USUAL_COUNTS = np.where(
    _SYMBOLS & 15,
    2.0 ** (12 - 1.6 * np.log2(1 + (_SYMBOLS >> 4)) * (1 + (_SYMBOLS & 15)) / 2 - 0.9 * (_SYMBOLS & 15)),
    0,
)
_USUAL_COUNTS[[0, 0xF0]] = 1200, 4


class Taste(NamedTuple):
    """How one component is treated. Steps and the price of a bit are in units of the picture's step."""

    dc: float
    ac: float
    slope: float  # By how much the step grows with each unit of radial frequency.
    tilt: float  # By how much the error that is tolerated does.
    price: float
    masking: float  # The power of a block's contrast that its price grows with.

    def steps(self, step: float) -> np.ndarray:
        """The table, for a picture's step."""
        return np.rint(step * np.r_[self.dc, self.ac * (1 + self.slope * _RADIUS[1:])]).clip(1, 255)


class _Component:
    """One component's blocks and their latest quantisation, which is redone only where a boost differs."""

    def __init__(self, blocks: np.ndarray, contrast: np.ndarray, taste: Taste) -> None:
        self.blocks, self._taste, self._masks = blocks, taste, contrast ** np.float32(taste.masking)
        self._counts = _USUAL_COUNTS
        self.quantised = np.zeros_like(blocks)
        self.bits: np.ndarray = np.zeros(contrast.shape, np.float32)

    def prepare(self, steps: np.ndarray, step: float) -> None:
        weights, lengths = (
            (1 + self._taste.tilt * _RADIUS) ** -2,
            code_lengths(self._counts.astype(np.int64) + 1),
        )
        self.rules = trellis.Rules(
            steps.astype(np.float32), weights.astype(np.float32), trellis.costs_of(lengths)
        )
        self._price, self.boost = np.float32(self._taste.price * step**2), np.full_like(self.bits, np.nan)

    def learn_codes(self) -> None:
        self._counts = counts_of(interleaved_tokens([self.quantised], 1, True))[1] + _USUAL_COUNTS / 50

    def follow(self, boost: np.ndarray) -> np.ndarray:
        """Quantise for a boost, and return the numbers of the blocks that were done."""
        chosen = np.flatnonzero(boost != self.boost)
        if chosen.size:
            self.quantised, self.boost = self.quantised.copy(), boost.copy()  # Earlier drafts keep theirs.
            prices = self._price * self._masks * np.exp2(-2 * boost)
            trellis.quantise(self.blocks, chosen, prices, self.rules, self.quantised, self.bits)
        return chosen


def _contrast(blocks: np.ndarray) -> np.ndarray:
    """SSIM's divisor for each block, over that of a flat one."""
    energy = np.array([np.square(row[:, 1:], dtype=np.float32).sum(axis=1) for row in blocks])
    return 1 + energy * np.float32(2 / (64 * UNIT**2 * C2))


class Source:
    """Makes the drafts of 8-bit grey or RGB pixels."""

    def __init__(
        self, pixels: np.ndarray, factor: int, tastes: tuple[Taste, Taste], metadata: bytes, baseline: bool
    ) -> None:
        self._pixels, self._tastes, self._metadata, self._baseline = pixels, tastes, metadata, baseline
        self.layout = Layout(len(pixels), pixels.shape[1], factor if pixels.shape[2] > 1 else 1)
        blocks = [component(pixels, channel, self.layout) for channel in range(pixels.shape[2])]
        self._parts = [
            _Component(each, _contrast(each), tastes[channel > 0]) for channel, each in enumerate(blocks)
        ]
        self._chroma_boost = np.zeros(self.layout.units, np.float32)

    def tables(self, step: float) -> np.ndarray:
        """The steps of luma and of chroma that go with a picture's step."""
        return np.array([taste.steps(step) for taste in self._tastes], np.int64)

    def prepare(self, step: float, tables: np.ndarray) -> None:
        """Set the tables, and the price of a bit by a picture's step."""
        self.steps = tables
        for channel, part in enumerate(self._parts):
            part.prepare(tables[int(channel > 0)], step)

    def learn_codes(self) -> None:
        """Take the latest draft's symbols as the measure of what each costs, from the next `prepare`."""
        for part in self._parts:
            part.learn_codes()

    @cached_property
    def _luma(self) -> np.ndarray:
        return luma(self._pixels, 255).round().astype(np.uint8)

    def _shape(self, chosen: np.ndarray, rounds: np.ndarray) -> None:
        part = self._parts[0]
        for start in range(0, len(chosen), 4096):
            places = np.unravel_index(chosen[start : start + 4096], part.bits.shape)
            blocks, quantised = part.blocks[places], part.quantised[places]
            part.quantised[places] = shaping.shaped(
                blocks, quantised, part.rules.steps, self._luma, np.transpose(places), rounds[places]
            )

    def draft(self, boost: np.ndarray, generosity: float = 0) -> Draft:
        """The draft for each cell's boost, and a further one for the whole picture."""
        first, *others = self._parts
        margins = [(0, whole - own) for whole, own in zip(first.bits.shape, boost.shape, strict=True)]
        padded = np.pad(boost, margins, constant_values=-9)
        plain = np.minimum(padded + np.float32(generosity), SHAPING_BOOST)
        is_shaped = (padded > SHAPING_BOOST) & (plain == SHAPING_BOOST)
        # Shaping is slow, so it is done again only for a boost that earns another round.
        rounds = np.minimum(np.ceil(_ROUNDS_AN_OCTAVE * (padded - SHAPING_BOOST)), _MOST_ROUNDS)
        chosen = first.follow(np.where(is_shaped, SHAPING_BOOST + rounds / _ROUNDS_AN_OCTAVE, plain))
        self._shape(chosen[is_shaped.ravel()[chosen]], 1 + rounds.astype(int))
        for part in others:
            part.follow(self._chroma_boost + np.float32(generosity))
        bits = sum(float(part.bits.sum()) + _DC_BITS * part.bits.size for part in self._parts)
        frame = Frame(self.layout, self.steps, [part.quantised for part in self._parts])
        return Draft(frame, bits, self._metadata, self._baseline)

    def steer(self, nudge: np.ndarray) -> None:
        """Add a nudge to the blocks, and make the bits of chroma cheaper where it is not nil."""
        for channel, part in enumerate(self._parts):
            side = 8 * (self.layout.factor if channel else 1) // PATCH
            rows, columns = part.bits.shape
            whole = np.pad(
                nudge[channel], [(0, side * rows - nudge.shape[1]), (0, side * columns - nudge.shape[2])]
            )
            patches = whole.reshape(rows, side, columns, side).swapaxes(1, 2)
            touched = patches.any(axis=(2, 3))
            stacked = patches[touched].repeat(8 // side, 1).repeat(8 // side, 2).reshape(-1, 8)
            part.blocks[touched] += coefficients_of(stacked)[:, 0]
            part.boost[touched] = np.nan
            if channel == 1:
                self._chroma_boost[touched] += 0.5
