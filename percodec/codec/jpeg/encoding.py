"""Encode a picture as JPEG: choose its tables and its chroma, and hand its drafts to the loop."""

import io
import math

import numpy as np
from PIL import JpegImagePlugin

from percodec.codec.allocation.budget import Budget, Dial
from percodec.codec.allocation.colour import ColourGuard
from percodec.codec.allocation.drafts import Draft
from percodec.codec.allocation.floor import lift_to_floor, pace_for, rough_out
from percodec.codec.allocation.judge import Judge
from percodec.codec.allocation.worst_window import ROUNDS, Lifter, lift_within
from percodec.codec.jpeg.blocks import FREQUENCIES
from percodec.codec.jpeg.chroma import halving_error
from percodec.codec.jpeg.source import SHAPING_BOOST, Source, Taste
from percodec.codec.request import Request
from percodec.media.image.jpeg_segments import metadata_segments
from percodec.media.image.picture import Picture
from percodec.quality.full_reference.ssim import C2, WINDOW

LONGEST_SIDE = 65_500  # That libjpeg reads.
# Luma's and chroma's.
_FOR_A_FLOOR = Taste(0.8, 0.9, 0.02, 0.08, 0.075, 0.35), Taste(0.5, 0.9, 0.1, 0.2, 0.04, 0.1)
_FOR_A_BUDGET = Taste(1, 0.85, 0.09, 0.17, 0.047, 0.38), Taste(0.45, 0.79, 0.07, 0.21, 0.02, 0.07)
_FLOOR_STEP = 0.95  # Of the step whose rounding noise alone would take a flat area to the floor.
_COARSEST_FOR_A_FLOOR = 24
_UNIFORM_SHARE = 0.86  # Of a budget. The rest goes to the worst windows.
_SHAPED_SHARE = 0.03
_REFINEMENT, _LONE_REFINEMENTS = 0.92, 3
_SHARP_CHROMA = 1.8  # Halving may lose so much of a step.


def _chroma_factor(error: float, step: float) -> int:
    return 1 if error > _SHARP_CHROMA * step else 2


def _own_tables(file: bytes) -> tuple[np.ndarray, int] | None:
    """The tables and the chroma factor of a JPEG file, if its blocks are the picture's own."""
    image = JpegImagePlugin.JpegImageFile(io.BytesIO(file))
    factor = 1 if image.mode == "L" else {0: 1, 2: 2}.get(JpegImagePlugin.get_sampling(image))
    if factor is None or image.getexif().get(0x0112) in range(2, 9):
        return None
    tables = [image.quantization[layer[3]] for layer in (image.layer[0], image.layer[-1])]
    return np.array(tables)[:, FREQUENCIES @ [8, 1]].clip(1, 255), factor


class _Drafter:
    """The drafts for a floor, with tables that get finer if they must."""

    most_boost = SHAPING_BOOST + 4

    def __init__(self, source: Source, cells: tuple[int, int], step: float, steps: np.ndarray | None) -> None:
        self._source, self._step, self._refinements = source, step, 0
        self.draft, self.steer = source.draft, source.steer
        source.prepare(step, source.tables(step) if steps is None else steps)
        source.draft(np.full(cells, 1, np.float32))
        source.learn_codes()
        source.prepare(step, source.steps)

    def refine(self, for_colour: bool) -> bool:
        """Luma's table for a window and chroma's for a colour, until that has failed often enough."""
        before, self._refinements = self._source.steps, self._refinements + 1
        finer = np.maximum(np.int64(_REFINEMENT * before), 1)
        if self._refinements <= _LONE_REFINEMENTS:
            finer[int(not for_colour)] = before[int(not for_colour)]
        else:
            self._step *= _REFINEMENT
        self._source.prepare(self._step, finer)
        return before.max() > 1


def _meeting(floor: float, judge: Judge, drafter: _Drafter, request: Request) -> bytes | None:
    pace = pace_for(request.effort, judge)
    lifter = Lifter(judge, pace.haste)
    rough_out(drafter, lifter, floor, pace.hurry)
    draft = lift_to_floor(drafter, lifter, floor, ColourGuard(judge, request.drift), pace.hurry)
    return draft.file() if draft else None


def jpeg_to_floor(picture: Picture, judge: Judge, floor: float, request: Request) -> bytes | None:
    """The smallest file found that keeps the floor and the colours, if any does."""
    pixels, metadata = judge.reference, metadata_segments(picture)
    step = min(_FLOOR_STEP * math.sqrt(12 * C2 * (1 - floor)), _COARSEST_FOR_A_FLOOR)

    def attempt(step: float, factor: int, steps: np.ndarray | None = None) -> bytes | None:
        source = Source(pixels, factor, _FOR_A_FLOOR, metadata, request.baseline)
        return _meeting(floor, judge, _Drafter(source, judge.cells, step, steps), request)

    factor = _chroma_factor(halving_error(pixels), step)
    files = [attempt(step, factor) or (attempt(step, 1) if factor > 1 else None)]
    files += [attempt(step * scale, factor) for scale in (1.15, 0.87)[: max(request.effort - 7, 0)]]
    # On the input's own grid and steps, rounding adds no error at all.
    if (own := picture.file and _own_tables(picture.file)) and own[0][0].mean() > step / 2:
        files.append(attempt(step, own[1], own[0]))
    return min(filter(None, files), key=len, default=None)


def _affordable(boost: np.ndarray) -> np.ndarray:
    """Only the most boosted few blocks are shaped. It costs time, and hardly any of the budget."""
    few = np.quantile(boost, 1 - _SHAPED_SHARE)
    return np.where(boost > few, boost, np.minimum(boost, SHAPING_BOOST))


def _fitted(source: Source, boost: np.ndarray, budget: Budget) -> Draft:
    """A draft that just fits, by a last boost to the whole picture. The least there is, if none does."""
    dial = Dial(lambda generosity: source.draft(boost, generosity), setting=0, low=-8, high=4, slope=0.3)
    draft, aim = dial.make(0), 0.996
    for turn in range(30):
        used = budget.measure(draft) / budget.size
        if used <= 1 and (used >= 0.985 or turn >= 4):
            break
        aim *= 1 - 0.003 * turn * (used > 1)
        draft = dial.turn_to(aim * budget.size, budget, 0.002)
    return draft


def jpeg_to_size(picture: Picture, judge: Judge, size: int, request: Request) -> bytes:
    """The best file of at most `size` bytes, or else the least there is."""
    pixels, budget, metadata = judge.reference, Budget(size), metadata_segments(picture)
    lifter, rounds = Lifter(judge, max(8 / ROUNDS[request.effort], 1)), ROUNDS[request.effort]
    has_windows = min(pixels.shape[:2]) >= WINDOW

    def uniform(factor: int, fineness: float) -> tuple[Source, float]:
        source = Source(pixels, factor, _FOR_A_BUDGET, metadata, request.baseline)

        def make(fineness: float) -> Draft:
            source.prepare(2**-fineness, source.tables(2**-fineness))
            return source.draft(lifter.boost)

        dial, aim = (
            Dial(make, fineness, low=-10, high=2, slope=0.9),
            size * (_UNIFORM_SHARE if has_windows else 1),
        )
        budget.measure(dial.turn_to(aim, budget, 0.05))
        source.learn_codes()
        dial.turn_to(aim, budget, 0.01, tries=5)
        return source, dial.setting

    source, fineness = uniform(2, -3.3)
    if _chroma_factor(halving_error(pixels), 2**-fineness) == 1:
        del source
        source, _ = uniform(1, fineness)
    if has_windows:
        lift_within(budget, lambda boost: source.draft(_affordable(boost)), lifter, rounds)
    return _fitted(source, _affordable(lifter.boost), budget).file()
