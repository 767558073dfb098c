"""What each tune and effort does."""

from typing import NamedTuple

from percodec.codec.allocation.budget import Budget, fill
from percodec.codec.allocation.colour import ColourGuard
from percodec.codec.allocation.criterion import Criterion
from percodec.codec.allocation.floor import MARGIN, PACES
from percodec.codec.allocation.judge import Judge
from percodec.codec.allocation.worst_window import ROUNDS, Lifter, lift_within
from percodec.codec.perc.draft import Draft
from percodec.codec.perc.floors import draft_for_floor
from percodec.codec.perc.mean_score import Shape, best_dial
from percodec.codec.perc.source import Source
from percodec.codec.perc.uniform import Balance, Uniform, exact_alpha
from percodec.errors import notify
from percodec.quality import registry
from percodec.quality.full_reference.ssim import WINDOW


class _Effort(NamedTuple):
    slack: float  # The share of a budget by which a uniform draft may pass it, to be cut off.
    moves: int  # Of the search for a metric's best score.
    starts: tuple[float, ...]  # For each try at a floor, the share of cells that miss it at first.


_EFFORTS = {
    1: _Effort(0.1, 0, (0.5,)),
    2: _Effort(0.02, 1, (0.5,)),
    3: _Effort(0.01, 3, (0.5,)),
    4: _Effort(0.004, 5, (0.5,)),
    5: _Effort(0.004, 7, (0.5,)),
    6: _Effort(0.004, 10, (0.5,)),
    7: _Effort(0.002, 14, (0.5,)),
    8: _Effort(0.002, 21, (0.5, 0.62)),
    9: _Effort(0.002, 28, (0.5, 0.62, 0.35)),
}

_FOR_PSNR = Balance((1, 3, 0, 0, 0), (1, 3, 0, 0, 0), -0.05)
# Coarser steps for the finest detail, which the eye sees least. The loop puts back what SSIM misses.
_FOR_THE_EYE = Balance((40, 20, 4, -2, 3), (68, 52, 28, 4, 0), 0.5)
_UNIFORM_SHARE = 0.77  # Of a budget. The rest goes to the worst windows.
_MOST_CUT = 0.1  # The share of a budget by which a lifted draft may pass it.

_FIRST_SHAPES = {
    "ssim": Shape(-12, -24, -18, -10, 4, strength=1.0, keenness=0.1),
    "ms-ssim": Shape(24, 4, -4, -4, 4, strength=0.6),
    "iw-ssim": Shape(36, 12, 0, 0, 4, strength=0.4),
    "dnt": Shape(strength=0.3, keenness=0.2),
}


def _shorter_side(source: Source) -> int:
    return min(source.header.height, source.header.width)


def _for_worst_window(uniform: Uniform, judge: Judge, budget: Budget, tune: str, rounds: int) -> Draft:
    source, size = uniform.source, _UNIFORM_SHARE * budget.size
    boosted = source.trimmed if tune == "min-ssim-trim" else source.mapped
    lifter = Lifter(judge, max(8 / rounds, 1))
    dial = uniform.dial(lambda steps: boosted(steps, lifter.boost))
    budget.measure(dial.turn_to(size, budget, 0.05))
    base, steps = dial.turn_to(size, budget, 0.01), uniform.luma_steps(dial.setting)
    source.keep_only_luma()
    with_luma = base.luma_swapper()
    del base
    return lift_within(budget, lambda boost: with_luma(boosted(steps, boost)), lifter, rounds)


def _for_metric(
    source: Source, judge: Judge, plain: Draft, budget: Budget, tune: str, effort: _Effort
) -> Draft:
    metric = registry.find(tune)
    if _shorter_side(source) < metric.min_size:
        notify(
            f"{tune} needs at least {metric.min_size} pixels on each side, so the image was tuned for psnr."
        )
        return plain
    source.keep_only_luma()
    dial = best_dial(source, plain, Criterion(metric, judge), budget, _FIRST_SHAPES[tune], effort.moves)
    return fill(dial, budget, effort.slack) if dial else plain


def encode_to_size(source: Source, judge: Judge, size: int, tune: str, effort: int) -> bytes:
    """The best file of at most `size` bytes."""
    budget, plan, alpha = Budget(size), _EFFORTS[effort], exact_alpha(source, size)
    if tune.startswith("min-ssim") and _shorter_side(source) >= WINDOW:
        uniform = Uniform(source, _FOR_THE_EYE if tune == "min-ssim" else _FOR_PSNR, alpha)
        lifted = _for_worst_window(uniform, judge, budget, tune, ROUNDS[effort])
        if len(lifted.file()) <= (1 + _MOST_CUT) * size:
            return lifted.file(size)
        del lifted  # A budget so small that the step map crowds the picture out.
    plain = fill(Uniform(source, _FOR_PSNR, alpha).dial(), budget, plan.slack)
    return (_for_metric(source, judge, plain, budget, tune, plan) if tune in _FIRST_SHAPES else plain).file(
        size
    )


def encode_to_floor(
    source: Source, judge: Judge, floor: float, max_drift: float, effort: int
) -> bytes | None:
    """The smallest lossy file found that meets a floor, if any does."""
    if floor + 2 * MARGIN >= 1 or _shorter_side(source) < WINDOW:
        return None
    plan, alpha, files = _EFFORTS[effort], exact_alpha(source, None), []
    for start in plan.starts:  # Each try steers a source of its own.
        uniform = Uniform(Source(source.pixels, source.header), _FOR_THE_EYE, alpha)
        files.append(
            draft_for_floor(uniform, judge, floor, ColourGuard(judge, max_drift), PACES[effort], start)
        )
    return min(filter(None, files), key=len, default=None)
