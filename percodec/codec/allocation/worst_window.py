"""Li's max-min loop: look at the draft, and give more bits to the cells that score worst."""

from collections.abc import Callable

import numpy as np

from percodec.codec.allocation.budget import Budget, Dial
from percodec.codec.allocation.cells import lowest_in_cells
from percodec.codec.draft import Draft
from percodec.media.colour import luma
from percodec.quality.full_reference.ssim import plane_ssim_map

W = dict(reach=1, gain=0.45, least=0.04, spread=1.5, share=0.85, spend=0.4, grow=1.4, cap=0.6, rounds=16, relax=0.0, band=0.25)


class WindowSsim:
    def __init__(self, pixels):
        self.peak = np.iinfo(pixels.dtype).max
        self.reference = luma(pixels, self.peak)

    def cell_scores(self, pixels):
        return lowest_in_cells(plane_ssim_map(self.reference, luma(pixels, self.peak)), W["reach"])


def _spread(boost: np.ndarray) -> np.ndarray:
    """Pull up the neighbours of much-refined cells: their errors reach into the same windows."""
    padded = np.pad(boost, 1)
    rows = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    near = np.maximum(np.maximum(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])
    return np.maximum(boost, near - np.float32(W["spread"]))


class Lifter:
    """Holds each cell's boost, and raises it where the cell's loss is too high."""

    def __init__(self, make, criterion, boost):
        self.make, self.criterion = make, criterion
        self.boost, self.push = boost, np.ones_like(boost)
        self.loss = None
        self.raised = np.zeros_like(boost)

    def look(self, draft):
        loss = np.log2(np.maximum(1 - self.criterion.cell_scores(draft.pixels()), np.float32(1e-9)))
        if self.loss is not None:
            stuck = (self.raised > 0) & (self.loss - loss < 0.5 * self.raised)
            self.push = np.where(stuck, self.push * np.float32(W["grow"]), np.where(self.raised > 0, 1, self.push))
        self.loss = loss

    def boost_for(self, ceiling):
        excess = self.loss - np.float32(ceiling)
        step = np.minimum((W["gain"] * excess + W["least"]) * self.push, W["cap"])
        return _spread(self.boost + step * (excess > 0))

    def accept(self, ceiling):
        boost = self.boost_for(ceiling)
        self.raised, self.boost = boost - self.boost, boost


def lift_within(budget: Budget, make: Callable[[np.ndarray], Draft], criterion, boost, rounds) -> Draft:
    lifter = Lifter(make, criterion, boost)
    draft = make(boost)
    budget.measure(draft)
    setting = None
    for turn in range(rounds):
        lifter.look(draft)
        if turn in (rounds // 2, rounds - 3):
            budget.measure(draft)
        size = budget.guess(draft)
        room = budget.size * 0.998 - size
        if room <= 0:
            break
        top = -float(lifter.loss.max())
        if setting is None:
            dial = Dial(lambda s: make(lifter.boost_for(-s)), top + 0.5, top, top + 8, 0.2)
        setting = dial.setting = max(dial.setting, top + 0.01)
        dial.low, dial.high = top, top + 8
        spend = room * max(W["spend"], 1 / (rounds - turn + 0.3))
        draft = dial.turn_to(size + spend, budget, W["band"] * spend / size, 6)
        lifter.accept(-dial.setting)
        if W.get("v"): print(turn, round(1 - 2 ** -top, 4), round(1 - 2 ** -dial.setting, 4), int(size), (lifter.raised > 0).sum(), lifter.boost.max())
    return draft
