"""Li's max-min loop (2009, section 4.1.2): look at the draft, and refine the cells that score worst."""

from collections.abc import Callable

import numpy as np

from percodec.codec.allocation.budget import Budget, Dial
from percodec.codec.allocation.windows import worst_windows
from percodec.codec.draft import Draft

W = dict(gain=0.45, least=0.04, spread=1.5, spend=0.4, grow=1.4, cap=0.6, band=0.25, stuck=0.5)


def log_loss(ssim: np.ndarray | float) -> np.ndarray:
    """log2(1 - SSIM), which falls about in step with a cell's boost."""
    return np.log2(np.maximum(1 - ssim, np.float32(1e-9)))


def _spread(boost: np.ndarray) -> np.ndarray:
    """Pull up the neighbours of much-refined cells: their errors reach into the same windows."""
    near = boost.copy()
    for view in (near, near.T):
        before = view.copy()
        np.maximum(view[1:], before[:-1], out=view[1:])
        np.maximum(view[:-1], before[1:], out=view[:-1])
    return np.maximum(boost, near - np.float32(W["spread"]))


class Lifter:
    """Holds each cell's boost, and raises it where the cell's loss is above a ceiling."""

    def __init__(self, reference: np.ndarray, boost: np.ndarray, haste: float = 1) -> None:
        self.reference, self.boost = reference, boost
        self.loss, self._raised = np.zeros_like(boost), np.zeros_like(boost)
        self._haste = np.float32(haste)
        self._push = np.full_like(boost, haste)

    def look(self, draft: Draft) -> None:
        """Score a draft. Cells that their last raise did not help get larger ones."""
        loss = log_loss(worst_windows(self.reference, draft.pixels()))
        stuck = self.loss - loss < W["stuck"] * self._raised
        pushed = np.where(stuck, np.minimum(self._push * np.float32(W["grow"]), 100), self._haste)
        self._push, self.loss = np.where(self._raised > 0, pushed, self._push), loss

    def proposal(self, ceiling: float) -> np.ndarray:
        """The boost that moves every cell towards a ceiling on its loss."""
        excess = self.loss - np.float32(ceiling)
        step = np.minimum((W["gain"] * excess + W["least"]) * self._push, W["cap"] * self._haste)
        return _spread(self.boost + step * (excess > 0))

    def lift(self, ceiling: float) -> None:
        """Adopt a proposal."""
        boost = self.proposal(ceiling)
        self._raised, self.boost = boost - self.boost, boost


def lift_within(budget: Budget, make: Callable[[np.ndarray], Draft], lifter: Lifter, rounds: int) -> Draft:
    """Spend the rest of a budget on the worst cells, a share of what is left in each round."""
    draft = make(lifter.boost)
    dial = Dial(lambda depth: make(lifter.proposal(-depth)), setting=-np.inf, low=0, high=0, slope=0.2)
    for turn in range(rounds + 6):
        left = rounds - turn
        if left in (rounds // 2, 2) or left <= 0:
            budget.measure(draft)
        size = budget.guess(draft)
        room = budget.size * 0.999 - size
        if room <= (0 if left > 0 else 0.01 * budget.size):
            break
        lifter.look(draft)
        del draft  # Two drafts of a large image would double the memory.
        dial.low = -float(lifter.loss.max())
        dial.high, dial.setting = dial.low + 8, max(dial.setting, dial.low + (0.01 if turn else 0.5))
        spend = room * max(W["spend"], 1 / (max(left, 1) + 0.3))
        draft = dial.turn_to(size + spend, budget, W["band"] * spend / size, tries=6)
        lifter.lift(-dial.setting)
    return draft
