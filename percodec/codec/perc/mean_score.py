"""Raise a metric's score for the whole picture, by a search over the shape of luma's quantiser."""

import math
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from percodec.codec.allocation.budget import Budget, Dial
from percodec.codec.allocation.criterion import Criterion
from percodec.codec.perc.draft import Draft
from percodec.codec.perc.settling import settle_for_the_eye
from percodec.codec.perc.source import Source
from percodec.codec.perc.uniform import COARSEST, FINEST, steps_at

_MOST_ERROR = 10 ** (2.2 / 10)  # No score is worth more than 2.2 dB of PSNR.
_NEAR = 0.02  # Octaves of loss by which a start may trail the plain draft.
_LOSS_PER_SIZE = 1.2  # Octaves of loss that an octave of bytes saves, for drafts of nearly one size.


class Shape(NamedTuple):
    """What the search varies. The first five are the offsets of `Steps`."""

    level_1: float = 0
    level_2: float = 0
    level_3: float = 0
    level_4: float = 0
    diagonal: float = 0
    strength: float = 0  # The share of the criterion's sensitivity that becomes the boost.
    keenness: float = 0


# The index in `Shape` of each move, and its first stride, with the likeliest gains first.
_MOVES = ((5, 0.2), (0, -12), (6, 0.1), (1, -10), (2, -8), (3, -8), (4, 8))


class Search:
    """Tries to beat a `plain` draft by another luma, whose steps follow each cell's `sensitivity`."""

    def __init__(
        self, source: Source, plain: Draft, criterion: Criterion, budget: Budget, sensitivity: np.ndarray
    ) -> None:
        self._source, self._plain, self._criterion, self._budget = source, plain, criterion, budget
        pixels = plain.pixels()
        self._sensitivity = sensitivity
        self._most_error = _MOST_ERROR * criterion.squared_error(pixels).mean()
        self._plain_cost = self._cost(plain, pixels)
        self._fineness = -4.5

    def dial(self, shape: Shape) -> Dial:
        """The drafts of a shape, by luma's fineness. The other channels stay as in the plain draft."""
        boost, offsets = (
            self._sensitivity * max(shape.strength, 0),
            tuple(np.clip(shape[:5], -127, 127).astype(int)),
        )

        def make(fineness: float) -> Draft:
            self._fineness = fineness
            return self._plain.with_luma(
                self._source.mapped(steps_at(fineness, offsets), boost, shape.keenness)
            )

        return Dial(make, self._fineness, COARSEST, FINEST, slope=1.0)

    def _cost(self, draft: Draft, pixels: np.ndarray) -> float:
        excess = self._budget.measure(draft) / self._budget.size
        return math.log2(self._criterion.loss(pixels)) + _LOSS_PER_SIZE * math.log2(excess)

    def cost(self, shape: Shape) -> float:
        """The log of the loss that a shape would have at the budget's very size."""
        draft = self.dial(shape).turn_to(self._budget.size, self._budget, 0.005)
        pixels = draft.pixels()
        too_rough = self._criterion.squared_error(pixels).mean() > self._most_error
        return math.inf if too_rough else self._cost(draft, pixels)

    def _settle(self, shape: Shape, cost: float, rounds: int) -> float:
        """Settle luma for a shape for as long as that lowers its cost, and return the cost."""
        for _ in range(rounds):
            aims = [band.copy() for band in self._source.values(0)]
            settle_for_the_eye(self._source, self.dial(shape).make(self._fineness), channels=1)
            if (settled := self.cost(shape)) >= cost:
                self._source.move(
                    0, [old - new for old, new in zip(aims, self._source.values(0), strict=True)]
                )
                break
            cost = settled
        return cost

    def best_dial(self, start: Shape, tries: int, settlings: int) -> Dial | None:
        """The drafts of the best shape that a coordinate search finds. None if the plain draft is better."""
        best, least = start, self.cost(start)
        if least >= self._plain_cost + _NEAR:
            best, least = Shape(), self._plain_cost
        strides = dict(_MOVES)
        for index in islice(cycle(strides), tries):
            for _ in range(2):
                shape = best._replace(**{Shape._fields[index]: best[index] + strides[index]})
                if (cost := self.cost(shape)) < least:
                    best, least = shape, cost
                    break
                strides[index] *= -1
            else:
                strides[index] /= 2
        return self.dial(best) if self._settle(best, least, settlings) < self._plain_cost else None
