"""Find a small draft in which no window misses a floor."""

import numpy as np

from percodec.codec.allocation.uniform import COARSEST, FINEST, Uniform
from percodec.codec.allocation.windows import worst_windows
from percodec.codec.allocation.worst_window import Lifter, log_loss
from percodec.codec.draft import Draft
from percodec.quality.full_reference.ssim import C1, C2

MARGIN = 2e-5  # Covers the rounding error of SSIM in float32.
_MOST_ROUNDS = 200


def _first_fineness(uniform: Uniform, ceiling: float, missing: float) -> float:
    """The fineness at which about the share `missing` of cells miss the ceiling."""
    flat_area = -0.5 * (ceiling + np.log2(12 * C2))  # Where rounding noise alone would meet it.
    fineness, slope, last = flat_area, 1.5, None  # The slope is in octaves of loss for one of fineness.
    for _ in range(3):
        loss = log_loss(worst_windows(uniform.source.pixels, uniform.draft(fineness)))
        excess = np.quantile(loss, [1 - missing, 0.97]) - ceiling
        if last and abs(fineness - last[0]) > 0.1:
            slope = np.clip((last[1] - excess[0]) / (fineness - last[0]), 0.8, 2.2)
        last, (wanted, nearly_all) = (fineness, excess[0]), fineness + excess / slope
        # Blank areas meet any floor, and must not leave the rest of a drawing far too coarse.
        least = np.clip(nearly_all - 0.5, flat_area - 5, flat_area - 1.5)
        fineness = np.clip(wanted, least, flat_area + 2)
    return float(np.clip(fineness, COARSEST, FINEST))


def lift_to_floor(uniform: Uniform, floor: float, haste: float, missing: float) -> Draft | None:
    """Refine cells until none misses the floor on the final pixels. None means that only lossless will do.

    The start is a uniform draft in which the share `missing` of cells miss the floor.
    """
    source, ceiling = uniform.source, float(log_loss(floor + MARGIN))
    fineness = others_fineness = _first_fineness(uniform, ceiling, missing)
    steps = uniform.luma_steps(fineness)
    ample = 2 - 0.5 * (ceiling + np.log2(C1))  # A fineness at which quantisation cannot be to blame.
    lifter = Lifter(source.pixels, source.flat.shape, haste)
    draft = Draft(source.header, [source.mapped(steps, lifter.boost), *uniform.others(others_fineness)])
    source.keep_only_luma()
    for _ in range(_MOST_ROUNDS):
        lifter.look(draft)
        misses = lifter.loss > ceiling
        if not misses.any():
            return draft
        if fineness + lifter.boost[misses].max() < ample:
            lifter.lift(ceiling)
            draft = draft.with_luma(source.mapped(steps, lifter.boost))
        elif others_fineness < ample:
            # Errors in chroma reach luma where saturated colours are clipped.
            others_fineness += 0.5
            draft = Draft(source.header, [draft.channels[0], *uniform.others(others_fineness)])
        else:
            break
    return None
