"""What each tune and effort does."""

from functools import partial
from typing import NamedTuple

import numpy as np

from percodec.codec.allocation.budget import Budget, Dial, fill
from percodec.codec.allocation.colour import ColourGuard
from percodec.codec.allocation.criterion import Criterion
from percodec.codec.allocation.floor import MARGIN, pace_for
from percodec.codec.allocation.judge import Judge
from percodec.codec.allocation.masking import Masking, masking_boost
from percodec.codec.allocation.worst_window import ROUNDS, Lifter, lift_within
from percodec.codec.perc.draft import Channel, Draft
from percodec.codec.perc.floors import draft_for_floor
from percodec.codec.perc.mean_score import Search, Shape
from percodec.codec.perc.rounding import price_zones
from percodec.codec.perc.settling import settle_for_squared_error, settle_for_the_eye
from percodec.codec.perc.source import Source
from percodec.codec.perc.uniform import Balance, Uniform, exact_alpha
from percodec.errors import notify
from percodec.quality import registry
from percodec.quality.full_reference.ssim import WINDOW


class _Effort(NamedTuple):
    slack: float  # The share of a budget by which a uniform draft may pass it, to be cut off.
    settlings: int  # Of a draft before the loop.
    moves: int  # Of the search for a metric's best score.
    starts: tuple[float, ...]  # For each try at a floor, the share of cells that miss it at first.


_EFFORTS = {
    1: _Effort(0.1, 0, 0, (0.5,)),
    2: _Effort(0.02, 0, 1, (0.5,)),
    3: _Effort(0.01, 1, 3, (0.5,)),
    4: _Effort(0.004, 1, 5, (0.5,)),
    5: _Effort(0.004, 2, 7, (0.5,)),
    6: _Effort(0.004, 4, 10, (0.5,)),
    7: _Effort(0.002, 8, 14, (0.5,)),
    8: _Effort(0.002, 11, 21, (0.5, 0.62)),
    9: _Effort(0.002, 14, 28, (0.5, 0.62, 0.35)),
}
_PRICING = 3  # With more settlings than twice this, dead zones are priced once in so many.

_FOR_PSNR = Balance((3, 4, 1, 0, -1), (1, 3, 0, 0, 0), -0.05)
# Coarser steps for the finest detail, which the eye sees least. The loop puts back what SSIM misses.
_FOR_A_FLOOR = Balance((40, 20, 4, -2, 3), (68, 52, 28, 4, 0), 0.5)
_FOR_THE_EYE = Balance((37, 20, 3, -8, 3), (68, 52, 28, 4, 0), 0.4)
_MASKING, _KEENNESS = Masking(0.25, 0.6, 1, 0.2), 0.04
# Finenesses, and the first draft's share of a budget at each. Coarse pictures leave more to the loop.
_FINENESSES, _FIRST_SHARES = (-5.0, -4.0), (0.7, 0.82)
_UNHURRIED_ROUNDS = 36  # With fewer, raises are larger.
_MOST_CUT = 0.1  # The share of a budget by which a lifted draft may pass it.
_MOST_EYE_SETTLINGS = 5

_FIRST_SHAPES = {
    "ssim": Shape(-12, -24, -18, -10, 4, strength=1.0, keenness=0.1),
    "ms-ssim": Shape(24, 4, -4, -4, 4, strength=0.6),
    "iw-ssim": Shape(36, 12, 0, 0, 4, strength=0.4),
    "dnt": Shape(strength=0.3, keenness=0.2),
    "ssimulacra2": Shape(*_FOR_THE_EYE.luma)._replace(strength=1.0, keenness=_KEENNESS),
}


def _shorter_side(source: Source) -> int:
    return min(source.header.height, source.header.width)


def _settled_for_psnr(uniform: Uniform, budget: Budget, effort: _Effort) -> Draft:
    dial = uniform.dial()
    for turn, share in enumerate(np.geomspace(0.5, 0.25, effort.settlings)):
        draft = dial.turn_to(budget.size, budget, 2.5 * effort.slack + 0.002)
        if effort.settlings > 2 * _PRICING and turn % _PRICING == 1:
            budget.measure(draft)
            price_zones(uniform.source, draft)
            draft = dial.make(dial.setting)
        settle_for_squared_error(uniform.source, draft, share)
        del draft  # Two drafts of a large image would double the memory.
    return fill(dial, budget, effort.slack)


def _settle_for_the_eye(source: Source, dial: Dial, budget: Budget, size: float, rounds: int) -> None:
    for _ in range(min(rounds, _MOST_EYE_SETTLINGS)):
        settle_for_the_eye(source, dial.turn_to(size, budget, 0.04))


def _for_worst_window(
    source: Source, alpha: Channel | None, judge: Judge, budget: Budget, trims: bool, effort: int
) -> Draft:
    uniform = Uniform(source, _FOR_PSNR if trims else _FOR_THE_EYE, alpha)
    boosted = source.trimmed if trims else partial(source.mapped, keenness=_KEENNESS)
    lifter = Lifter(judge, max(_UNHURRIED_ROUNDS / ROUNDS[effort], 1) ** 0.43)
    if not trims:
        lifter.boost = masking_boost(judge, _MASKING)
    dial = uniform.dial(lambda steps: boosted(steps, lifter.boost))
    budget.measure(dial.turn_to(_FIRST_SHARES[0] * budget.size, budget, 0.05))
    size = float(np.interp(dial.setting, _FINENESSES, _FIRST_SHARES)) * budget.size
    _settle_for_the_eye(source, dial, budget, size, 0 if trims else _EFFORTS[effort].settlings)
    base, steps = dial.turn_to(size, budget, 0.01), uniform.luma_steps(dial.setting)
    source.keep_only_luma()
    with_luma = base.luma_swapper()
    del base
    learn = partial(settle_for_the_eye, source, channels=int(not trims))
    return lift_within(budget, lambda boost: with_luma(boosted(steps, boost)), lifter, ROUNDS[effort], learn)


def _for_metric(
    source: Source, alpha: Channel | None, judge: Judge, budget: Budget, tune: str, effort: _Effort
) -> Draft:
    criterion, uniform = Criterion(registry.find(tune), judge), Uniform(source, _FOR_PSNR, alpha)
    if _shorter_side(source) < (least := criterion.metric.min_size):
        notify(f"{tune} needs at least {least} pixels on each side, so the image was tuned for psnr.")
        return _settled_for_psnr(uniform, budget, effort)
    if tune == "ssimulacra2":  # It sees colour, and its map is too coarse to steer by.
        boost = masking_boost(judge, _MASKING)
        dial = Uniform(source, _FOR_THE_EYE, alpha).dial(
            partial(source.mapped, boost=boost, keenness=_KEENNESS)
        )
        budget.measure(dial.turn_to(budget.size, budget, 0.05))
        _settle_for_the_eye(source, dial, budget, budget.size, 2 * effort.settlings)
        plain = fill(dial, budget, effort.slack)
    else:
        plain = fill(uniform.dial(), budget, effort.slack)
        boost = criterion.sensitivity(plain.pixels())
    source.keep_only_luma()
    search = Search(source, plain, criterion, budget, boost)
    best = search.best_dial(_FIRST_SHAPES[tune], effort.moves, min(effort.settlings, _MOST_EYE_SETTLINGS))
    return fill(best, budget, effort.slack) if best else plain


def encode_to_size(source: Source, judge: Judge, size: int, tune: str, effort: int) -> bytes:
    """The best file of at most `size` bytes."""
    budget, plan, alpha = Budget(size), _EFFORTS[effort], exact_alpha(source, size)
    if tune.startswith("min-ssim") and _shorter_side(source) >= WINDOW:
        lifted = _for_worst_window(source, alpha, judge, budget, tune == "min-ssim-trim", effort)
        if len(lifted.file()) <= (1 + _MOST_CUT) * size:
            return lifted.file(size)
        del lifted  # A budget so small that the step map crowds the picture out.
    if tune in _FIRST_SHAPES:
        return _for_metric(source, alpha, judge, budget, tune, plan).file(size)
    return _settled_for_psnr(Uniform(source, _FOR_PSNR, alpha), budget, plan).file(size)


def encode_to_floor(
    source: Source, judge: Judge, floor: float, max_drift: float, effort: int
) -> bytes | None:
    """The smallest lossy file found that meets a floor, if any does."""
    if floor + 2 * MARGIN >= 1 or _shorter_side(source) < WINDOW:
        return None
    plan, alpha, files = _EFFORTS[effort], exact_alpha(source, None), []
    for start in plan.starts:  # Each try steers a source of its own.
        uniform = Uniform(Source(source.pixels, source.header), _FOR_A_FLOOR, alpha)
        guard = ColourGuard(judge, max_drift)
        files.append(draft_for_floor(uniform, judge, floor, guard, pace_for(effort, judge), start))
    return min(filter(None, files), key=len, default=None)
