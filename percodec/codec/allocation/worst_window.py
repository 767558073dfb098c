"""Li's max-min loop (2009, section 4.1.2): look at the draft, and refine the cells that score worst."""

from collections.abc import Callable

import numpy as np

from percodec.codec.allocation.budget import Budget, Dial, Made
from percodec.codec.allocation.drafts import Draft
from percodec.codec.allocation.judge import Judge, spread
from percodec.runtime.progress import report

# A cell's raise in one round, in octaves: a share of its excess loss and a little more, up to a cap.
_GAIN, _LEAST_RAISE, _MOST_RAISE = 0.3, 0.04, 0.6
_PUSH, _MOST_PUSH = 1.2, 100  # How a raise grows while raises fail to help.
_SPREAD = 2.2  # Octaves by which a cell's boost may pass its neighbour's.
_POLISH_ROUNDS, _POLISH_BYTES = 0.4, 0.006  # The shares that are kept for the last few cells.
_TRUE_ROUNDS = 0.4  # The share of the other rounds that look at more than a sketch.
_POLISHED_CELLS = 1 / 256, 1 / 3072  # The shares of cells that the first and the last of those rounds raise.

# By effort: the rounds in which a budget is spent.
ROUNDS = dict(enumerate((3, 5, 7, 10, 14, 22, 36, 56, 80), 1))

Maker = Callable[[np.ndarray], Draft]  # From a boost to its draft.


def log_loss(ssim: np.ndarray | float) -> np.ndarray:
    """log2(1 - SSIM), which falls about in step with a cell's boost."""
    return np.log2(np.maximum(1 - ssim, np.float32(1e-9)))


class Lifter:
    """Holds each cell's boost, and raises it where the cell's loss is above a ceiling.

    `haste` scales every raise. Larger raises need fewer rounds, but overshoot more.
    """

    def __init__(self, judge: Judge, haste: float) -> None:
        self._judge, self._haste = judge, np.float32(haste)
        self.boost, self.loss, self._raised, self._worst = np.zeros((4, *judge.cells), np.float32)
        self.canvas = np.empty_like(judge.reference)
        self._push = np.full(judge.cells, self._haste)

    def look(self, draft: Draft, since: Draft | None = None) -> None:
        """Score a draft, and keep its pixels in `canvas`. `since` is the draft of the last look."""
        changes = draft.changes_since(since) if since else None
        self._judge.score_windows(draft, self._worst, changes, self.canvas)
        self._learn(log_loss(self._worst))

    def glance(self, draft: Draft) -> None:
        """Score a draft's sketch."""
        self._judge.score_sketch(draft, self._worst)
        self._learn(log_loss(self._worst) - np.float32(draft.gloom))

    def _learn(self, loss: np.ndarray) -> None:
        """Cells that their last raise did not help get larger ones."""
        stuck = self.loss - loss < self._raised / 2
        pushed = np.where(stuck, np.minimum(self._push * np.float32(_PUSH), _MOST_PUSH), self._haste)
        self._push, self.loss = np.where(self._raised > 0, pushed, self._push), loss
        self._raised[...] = 0

    def proposal(self, ceiling: float, hurry: float = 1) -> np.ndarray:
        """The boost that moves every cell towards a ceiling on its loss."""
        excess = self.loss - np.float32(ceiling)
        step = np.minimum(
            (_GAIN * excess + np.float32(_LEAST_RAISE * hurry)) * self._push, _MOST_RAISE * self._haste
        )
        boost = self.boost + step * (excess > 0)
        # The errors of a much-refined cell's neighbours reach into the same windows.
        return np.maximum(boost, spread(boost, 1) - np.float32(_SPREAD))

    def lift(self, ceiling: float, hurry: float = 1) -> None:
        """Adopt a proposal."""
        boost = self.proposal(ceiling, hurry)
        self._raised, self.boost = boost - self.boost, boost


def _spend(
    budget: Budget,
    size: float,
    make: Callable[[np.ndarray], Made],
    lifter: Lifter,
    rounds: int,
    learn: Callable[[Made], None],
) -> None:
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
        report(f"{used / size:.0%} of the budget is spent")
        (lifter.glance if left > _TRUE_ROUNDS * rounds else lifter.look)(draft)
        if left > 2:
            learn(draft)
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
            best, least_loss = lifter.boost, float(lifter.loss.max())
        lifter.lift(float(np.quantile(lifter.loss, 1 - share)))
    return best


def lift_within(
    budget: Budget,
    make: Callable[[np.ndarray], Made],
    lifter: Lifter,
    rounds: int,
    learn: Callable[[Made], None] = lambda draft: None,
) -> Made:
    """Spend the rest of a budget on the worst cells. The format may `learn` from all but the last drafts."""
    polishing = int(_POLISH_ROUNDS * rounds) if rounds >= 8 else 0
    _spend(
        budget,
        budget.size * (1 - (_POLISH_BYTES if polishing else 0.001)),
        make,
        lifter,
        rounds - polishing,
        learn,
    )
    lifter.boost = _polish(budget, make, lifter, polishing)
    return make(lifter.boost)
