"""Li's max-min loop (2009, section 4.1.2): look at the draft, and refine the cells that score worst."""

from collections.abc import Callable

import numpy as np

from percodec.codec.allocation.budget import Budget, Dial
from percodec.codec.allocation.windows import worst_windows
from percodec.codec.draft import Draft

# A cell's raise in one round, in octaves: a share of its excess loss and a little more, up to a cap.
_GAIN, _LEAST_RAISE, _MOST_RAISE = 0.3, 0.04, 0.6
_PUSH, _MOST_PUSH = 1.2, 100  # How a raise grows while raises fail to help.
_SPREAD = 1.5  # Octaves by which a cell's boost may pass its neighbour's.
_POLISH_ROUNDS, _POLISH_BYTES = 0.4, 0.006  # The shares that are kept for the last few cells.
_POLISHED_CELLS = 1 / 256, 1 / 3072  # The shares of cells that the first and the last of those rounds raise.

Maker = Callable[[np.ndarray], Draft]  # From a boost to its draft.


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
    return np.maximum(boost, near - np.float32(_SPREAD))


class Lifter:
    """Holds each cell's boost, and raises it where the cell's loss is above a ceiling.

    `haste` scales every raise. Larger raises need fewer rounds, but overshoot more.
    """

    def __init__(self, reference: np.ndarray, cells: tuple[int, ...], haste: float) -> None:
        self.reference, self._haste = reference, np.float32(haste)
        self.boost, self.loss, self._raised = np.zeros((3, *cells), np.float32)
        self._push = np.full(cells, self._haste)

    def look(self, draft: Draft) -> None:
        """Score a draft. Cells that their last raise did not help get larger ones."""
        loss = log_loss(worst_windows(self.reference, draft))
        stuck = self.loss - loss < self._raised / 2
        pushed = np.where(stuck, np.minimum(self._push * np.float32(_PUSH), _MOST_PUSH), self._haste)
        self._push, self.loss = np.where(self._raised > 0, pushed, self._push), loss

    def proposal(self, ceiling: float) -> np.ndarray:
        """The boost that moves every cell towards a ceiling on its loss."""
        excess = self.loss - np.float32(ceiling)
        step = np.minimum((_GAIN * excess + _LEAST_RAISE) * self._push, _MOST_RAISE * self._haste)
        return _spread(self.boost + step * (excess > 0))

    def lift(self, ceiling: float) -> None:
        """Adopt a proposal."""
        boost = self.proposal(ceiling)
        self._raised, self.boost = boost - self.boost, boost


def _spend(budget: Budget, size: float, make: Maker, lifter: Lifter, rounds: int) -> None:
    """Lift the worst cells until the file is near `size`, with a share of what is left in each round."""
    draft = make(lifter.boost)
    dial = Dial(lambda depth: make(lifter.proposal(-depth)), setting=-np.inf, low=0, high=0, slope=0.2)
    for turn in range(rounds + 6):
        left = rounds - turn
        if left % 8 == 2 or left <= 0 or (turn and budget.misled):
            budget.measure(draft)
        used = budget.guess(draft)
        if size - used <= (0 if left > 0 else 0.007 * size):
            break
        lifter.look(draft)
        del draft  # Two drafts of a large image would double the memory.
        dial.low = -float(lifter.loss.max())
        dial.high, dial.setting = dial.low + 8, max(dial.setting, dial.low + (0.01 if turn else 0.5))
        spend = (size - used) * max(min(2.4 / rounds, 0.6), 1 / (max(left, 1) + 0.2))
        draft = dial.turn_to(used + spend, budget, 0.25 * spend / used, tries=6)  # noqa: F841 (next turn)
        lifter.lift(-dial.setting)


def _polish(budget: Budget, make: Maker, lifter: Lifter, rounds: int) -> np.ndarray:
    """Lift ever fewer cells, and return the best boost seen. A raise can make a neighbour worse."""
    best, least_loss = lifter.boost, np.inf
    for share in np.geomspace(*_POLISHED_CELLS, rounds):
        draft = make(lifter.boost)
        if least_loss < np.inf and budget.guess(draft) > budget.size * 1.001:
            break
        lifter.look(draft)
        del draft
        if lifter.loss.max() < least_loss:
            best, least_loss = lifter.boost, lifter.loss.max()
        lifter.lift(float(np.quantile(lifter.loss, 1 - share)))
    return best


def lift_within(budget: Budget, make: Maker, lifter: Lifter, rounds: int) -> Draft:
    """Spend the rest of a budget on the worst cells."""
    polishing = int(_POLISH_ROUNDS * rounds) if rounds >= 8 else 0
    _spend(
        budget, budget.size * (1 - (_POLISH_BYTES if polishing else 0.001)), make, lifter, rounds - polishing
    )
    return make(_polish(budget, make, lifter, polishing))
