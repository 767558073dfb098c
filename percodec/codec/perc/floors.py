"""The drafts of a .perc file that is to meet a floor."""

from dataclasses import replace

import numpy as np

from percodec.codec.allocation.colour import ColourGuard, nudge_for, soften
from percodec.codec.allocation.drafts import PATCH
from percodec.codec.allocation.floor import Pace, ceiling_of, lift_to_floor, rough_out
from percodec.codec.allocation.judge import Judge
from percodec.codec.allocation.worst_window import Lifter
from percodec.codec.perc.draft import Channel, Draft
from percodec.codec.perc.source import Source
from percodec.codec.perc.uniform import COARSEST, FINEST, Uniform
from percodec.codec.reconstruction import coarse_plane
from percodec.media.colour import YCBCR, luma
from percodec.quality.full_reference.colour_difference import colour_differences
from percodec.quality.full_reference.ssim import C1, C2
from percodec.transforms.wavelet import CDF_9_7, synthesise

_TO_RGB = np.linalg.inv(YCBCR).astype(np.float32)
_SAMPLED_ROWS, _SAMPLED_PIXELS = 64, 500_000
# Octaves beyond the step for a flat area. Blank areas meet any floor, but must not leave the rest too coarse.
_COARSEST_BASE = 1.6
_REFINEMENT = 0.3  # Octaves.
_MOST_LEAD = 1  # Once chroma is so many octaves finer than luma, luma must be to blame for a drift.
_FORECAST_SHARE = 0.85  # Of the limit on colour, since a forecast sees neither rounding nor clipping.
_FORECASTS, _FORECASTS_AT_ONE_STEP = 20, 8
_STRAGGLERS = 2  # Patches that may be left to the true looks, for each forecast made.
_FEW_PATCHES = 0.08  # If more miss, finer steps cost less than nudges.


def _sample(uniform: Uniform, judge: Judge) -> tuple[Uniform, Lifter]:
    """The luma of bands of rows from all over the picture, which is enough to tell its fineness."""
    height, width = judge.reference.shape[:2]
    stride = _SAMPLED_ROWS * max(round(height * width / _SAMPLED_PIXELS), 1)
    rows = judge.reference[np.arange(height) % stride < _SAMPLED_ROWS]
    grey = np.rint(luma(rows, judge.peak) * np.float32(judge.peak / 255)).astype(rows.dtype)[..., None]
    header = replace(uniform.source.header, height=len(grey), channels=1)
    return Uniform(Source(grey, header), uniform.balance, None), Lifter(replace(judge, reference=grey), 1)


def _first_fineness(uniform: Uniform, judge: Judge, ceiling: float, missing: float, is_smooth: bool) -> float:
    """The fineness at which about the share `missing` of cells miss the ceiling."""
    flat_area = np.log2(judge.zoom) - 0.5 * (
        ceiling + np.log2(12 * C2)
    )  # Where rounding noise alone would meet it.
    least = flat_area - (0 if is_smooth else _COARSEST_BASE)
    fineness, slope, last = flat_area - 0.7, 1.5, None  # The slope is in octaves of loss for one of fineness.
    sample, lifter = _sample(uniform, judge)
    for _ in range(3):
        lifter.glance(sample.draft(fineness))
        excess = np.quantile(lifter.loss, 1 - missing) - ceiling
        if last and abs(fineness - last[0]) > 0.1:
            slope = np.clip((last[1] - excess) / (fineness - last[0]), 0.8, 2.2)
        last, fineness = (fineness, excess), np.clip(fineness + excess / slope, least, flat_area + 2)
        if abs(fineness - last[0]) < 0.1:
            break
    return float(np.clip(fineness, COARSEST, FINEST))


class _Drafter:
    """Luma follows the boost. The other channels are made again only when they are steered or refined."""

    def __init__(self, uniform: Uniform, judge: Judge, fineness: float, ample: float) -> None:
        self._uniform, self._source, self._judge, self._ample = uniform, uniform.source, judge, ample
        self._fineness = self._others_fineness = fineness
        self._last: Draft | None = None

    @property
    def most_boost(self) -> float:
        return self._ample - self._fineness

    def draft(self, boost: np.ndarray) -> Draft:
        luma = self._source.mapped(self._uniform.luma_steps(self._fineness), boost)
        if self._last is None:
            self._last = Draft(self._source.header, [luma, *self._uniform.others(self._others_fineness)])
        self._last = self._last.with_luma(luma)
        return self._last

    def steer(self, nudge: np.ndarray) -> None:
        for channel in range(self._source.header.colours):
            self._source.nudge(channel, nudge[channel])
        self._last = None

    def _refine(self, with_luma: bool) -> None:
        self._others_fineness, self._last = self._others_fineness + _REFINEMENT, None
        self._fineness += _REFINEMENT / 2 * with_luma

    def refine(self, for_colour: bool) -> bool:
        """Where luma misses in spite of its boost, saturated colours are clipped, and chroma is to blame."""
        is_grey, lead = self._source.header.colours == 1, self._others_fineness - self._fineness
        self._refine(with_luma=for_colour and (is_grey or lead > _MOST_LEAD))
        return self._fineness < self._ample if for_colour else self._others_fineness < self._ample

    def _blurred(self, planes: list[np.ndarray]) -> np.ndarray:
        """Y, Cb and Cr for each patch, from LL bands, blurred as the drift blurs them."""
        stack = np.zeros((3, *planes[0].shape), np.float32)
        stack[: len(planes)] = [soften(plane / np.float32(PATCH), 1) for plane in planes]
        return stack

    def _rgb(self, planes: np.ndarray) -> np.ndarray:
        judge = self._judge
        black = judge.levels[0] / judge.peak if judge.levels else 0
        rgb = np.einsum("ij,jyx->iyx", _TO_RGB / np.float32(255), planes) + np.float32(128 / 255 - black)
        return np.clip(rgb * np.float32(judge.zoom), 0, 1)

    def _coarse(self, channel: Channel) -> np.ndarray:
        assert channel.steps
        return coarse_plane(channel.bands, channel.steps, channel.step_map)

    def forecast_colours(self, boost: np.ndarray, guard: ColourGuard) -> None:
        """Steer and refine on the coarse bands alone, which is many times as quick as on the pixels."""
        aims = np.minimum(
            guard.aims * (_FORECAST_SHARE if guard.is_smooth else 1), _FORECAST_SHARE * guard.limit
        )
        colours = range(self._source.header.colours)
        wanted = self._blurred([synthesise(self._source.coarse_bands(each), CDF_9_7) for each in colours])
        for turn in range(1, _FORECASTS):
            found = self._blurred([self._coarse(each) for each in self.draft(boost).channels[: len(colours)]])
            misses = colour_differences(self._rgb(wanted), self._rgb(found)) > aims
            if misses.sum() <= _STRAGGLERS * (turn - 1):
                return
            errors = wanted - found
            if misses.mean() > _FEW_PATCHES or turn % _FORECASTS_AT_ONE_STEP == 0:
                blame = np.square(errors[:, misses]).sum(axis=1)
                self._refine(with_luma=blame[0] > 2 * blame[1:].sum())
            else:
                self.steer(nudge_for(errors, misses))


def draft_for_floor(
    uniform: Uniform, judge: Judge, floor: float, guard: ColourGuard, pace: Pace, missing: float
) -> bytes | None:
    """A file that keeps the floor, or None if only lossless will do.

    The start is a uniform draft in which the share `missing` of cells miss the floor.
    """
    ceiling = ceiling_of(floor)
    ample = np.log2(judge.zoom) + 2 - 0.5 * min(ceiling + np.log2(C1), 0)  # Quantisation cannot be to blame.
    drafter, lifter = (
        _Drafter(uniform, judge, _first_fineness(uniform, judge, ceiling, missing, guard.is_smooth), ample),
        Lifter(judge, pace.haste),
    )
    if pace.sketches:
        rough_out(drafter, lifter, floor, pace.hurry)
    if guard.limit < np.inf:
        drafter.forecast_colours(lifter.boost, guard)
    draft = lift_to_floor(drafter, lifter, floor, guard, pace.hurry)
    return draft.file() if draft else None
