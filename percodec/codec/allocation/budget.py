"""Find the draft that just fills a number of bytes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from percodec.codec.allocation.drafts import Draft

Made = TypeVar("Made", bound=Draft)

_MOST_CODINGS = 6


class Budget:
    """A limit in bytes, and what real codings have shown about the drafts' guesses of their size."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.misled = False  # Whether the last coding was far from its guess.
        self._bytes_per_guess = 1 / 8

    def guess(self, draft: Draft) -> float:
        """The likely size of a draft's file."""
        return draft.overhead + draft.bits * self._bytes_per_guess

    def measure(self, draft: Draft) -> int:
        """Code a draft, return its file's size, and learn from it."""
        size = len(draft.file())
        self.misled = abs(size / self.guess(draft) - 1) > 0.1
        if draft.bits > 0:
            self._bytes_per_guess = max(size - draft.overhead, 1) / draft.bits
        return size


@dataclass
class Dial(Generic[Made]):
    """A family of drafts that grow with one setting, which runs from `low` to `high`."""

    make: Callable[[float], Made]
    setting: float
    low: float
    high: float
    slope: float  # Octaves of size for each unit of the setting. Turning the dial corrects it.

    def turn_to(self, size: float, budget: Budget, tolerance: float, tries: int = 12) -> Made:
        """Find a draft whose guessed size is near `size`, by secant steps that stay in a bracket."""
        low, high, last = self.low, self.high, None
        while True:
            tries -= 1
            draft = self.make(self.setting)
            excess = math.log2(budget.guess(draft) / size)
            low, high = (low, self.setting) if excess > 0 else (self.setting, high)
            if abs(excess) < math.log2(1 + tolerance) or high - low < 1e-4 or not tries:
                return draft
            del draft  # Two drafts of a large image would double the memory.
            if last is not None:
                self.slope = max((excess - last[1]) / (self.setting - last[0]), self.slope / 4, 1e-6)
            last, aim = (self.setting, excess), self.setting - excess / self.slope
            self.setting = aim if low < aim < high else (self.setting + (low if aim <= low else high)) / 2


def fill(dial: Dial[Made], budget: Budget, slack: float) -> Made:
    """Find a draft whose real size is at most `slack` over the budget, and barely under it if at all."""
    size = budget.size * (1 + 0.4 * slack)
    tolerance = max(slack / 6, 0.001)
    for turn in range(_MOST_CODINGS):
        draft = dial.turn_to(size, budget, tolerance)
        excess = budget.measure(draft) / budget.size - 1
        settling = turn >= _MOST_CODINGS // 2  # Sizes jump about, so any draft that is over will do.
        if excess > -max(slack / 5, 0.003) and (excess <= slack or settling):
            return draft
        size *= 1.01 if settling else 1
        del draft
    return dial.turn_to(size, budget, tolerance)
