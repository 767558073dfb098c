"""What each tune and effort does."""

import numpy as np

from percodec.codec.allocation.budget import Budget, fill
from percodec.codec.allocation.floor import MARGIN, lift_to_floor
from percodec.codec.allocation.uniform import Balance, Uniform, exact_alpha
from percodec.codec.allocation.worst_window import Lifter, lift_within
from percodec.codec.source import Source
from percodec.quality.full_reference.ssim import WINDOW

B = {"psnr": Balance(), "min-ssim": Balance((22, 10, 3, 0, 0), (22, 10, 3, 0, 0)), "min-ssim-trim": Balance()}
S = dict(share=0.85, haste=1.0)
_ROUNDS = (4, 6, 8, 12, 16, 24, 32, 48, 64)


def _has_windows(source: Source) -> bool:
    return min(source.header.height, source.header.width) >= WINDOW


def encode_to_size(source: Source, size: int, tune: str, effort: int) -> bytes:
    """The best file of at most `size` bytes."""
    budget, uniform = Budget(size), Uniform(source, B[tune], exact_alpha(source, size))
    dial = uniform.dial()
    if tune == "psnr" or not _has_windows(source):
        return fill(dial, budget, 0.004, 4 if effort > 3 else 1).file(size)
    budget.measure(dial.turn_to(size * S["share"], budget, 0.05))
    base, steps = dial.turn_to(size * S["share"], budget, 0.005), uniform.luma_steps(dial.setting)
    boosted = source.trimmed if tune == "min-ssim-trim" else source.mapped
    source.keep_only_luma()
    lifter = Lifter(source.pixels, np.zeros(source.flat.shape, np.float32), S["haste"])
    return lift_within(budget, lambda boost: base.with_luma(boosted(steps, boost)), lifter, _ROUNDS[effort - 1]).file(size)


def encode_to_floor(source: Source, floor: float, tune: str, effort: int) -> bytes | None:
    """The smallest lossy file found that meets a floor, if any does."""
    if floor + 2 * MARGIN >= 1 or not _has_windows(source):
        return None
    uniform = Uniform(source, B[tune], exact_alpha(source, None))
    draft = lift_to_floor(uniform, source.mapped, floor, S["haste"], 0.4)
    return draft and draft.file()
