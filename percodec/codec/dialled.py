"""WebP and AVIF, by their libraries' own encoders: turn the quality dial, and check what comes out.

Neither library takes a map of where to spend. But the picture that it is fed can lean against the
errors that it made last time, and that lets a lower quality hold the floor.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from percodec.codec.allocation.colour import ColourGuard
from percodec.codec.allocation.drafts import CELL, PATCH, Window
from percodec.codec.allocation.floor import ceiling_of
from percodec.codec.allocation.judge import Judge
from percodec.codec.allocation.worst_window import Lifter
from percodec.codec.outcome import decoded_like
from percodec.media.arrays import has_alpha
from percodec.media.colour import YCBCR, luma
from percodec.media.image.picture import Picture
from percodec.media.image.writing import with_pillow
from percodec.runtime.progress import report

_FEEDBACK = 0.3  # The share of a failing cell's error that is fed back in a round.
_NEAR = 0.1  # Octaves of loss. Cells so near the floor lean too, or they would be the next to miss.


@dataclass(frozen=True)
class Library:
    """An encoder with all its settings but the quality, which takes the values of `dial`."""

    name: str
    dial: Sequence[float]
    settings: dict[str, Any]

    def write(self, picture: Picture, notch: int) -> bytes:
        """The file at one place of the dial."""
        report(f"trying quality {self.dial[notch]:g}")
        return with_pillow(self.name, picture, quality=self.dial[notch], **self.settings)

    def overhead(self, picture: Picture) -> int:
        """The bytes of a file that holds the picture's metadata and one pixel."""
        return len(self.write(replace(picture, pixels=picture.pixels[:1, :1]), 0))


def webp(effort: int, keeps_hidden: bool) -> Library:
    """libwebp, whose steps shrink fastest at the top of its dial."""
    dial = [*range(0, 78, 2), *range(78, 101)]
    return Library("WEBP", dial, {"method": 2 if effort < 3 else 4, "exact": keeps_hidden})


def avif(effort: int, full_chroma: bool) -> Library:
    """libavif, which has 64 steps. One thread gives the same bytes on any machine."""
    dial = [round(100 * notch / 63) for notch in range(64)]
    speed = 8 if effort < 3 else 6 if effort < 8 else 4
    layout = "4:4:4" if full_chroma else "4:2:0"
    return Library("AVIF", dial, {"speed": speed, "subsampling": layout, "max_threads": 1})


def lossless_webp(picture: Picture) -> bytes:
    """Every sample, hidden ones too."""
    return with_pillow("WEBP", picture, lossless=True, exact=True)


@dataclass(eq=False)
class _Draft:
    """A finished file, as the loop looks at it."""

    data: bytes
    judge: Judge
    bits: float = 0
    overhead: int = 0
    gloom: float = 0

    @cached_property
    def decoded(self) -> np.ndarray:
        return decoded_like(self.data, self.judge.reference)

    def file(self) -> bytes:
        return self.data

    def pixels(self, window: Window) -> np.ndarray:
        return np.ascontiguousarray(self.decoded[window.slices])

    def sketch(self, window: Window) -> np.ndarray:
        return luma(self.pixels(window), 255)

    def changes_since(self, earlier: Any) -> np.ndarray:
        return np.ones(self.judge.cells, bool)


def _enlarged(grid: np.ndarray, side: int, shape: tuple[int, ...]) -> np.ndarray:
    return grid.repeat(side, 0).repeat(side, 1)[: shape[0], : shape[1]]


class _Trials:
    """Encodes a picture again and again, and keeps the smallest file that holds both promises."""

    def __init__(self, library: Library, picture: Picture, judge: Judge, floor: float, drift: float) -> None:
        self._library, self._picture, self._judge = library, picture, judge
        self._lifter, self._ceiling, self._guard = (
            Lifter(judge, 1),
            ceiling_of(floor),
            ColourGuard(judge, drift),
        )
        self._colours = judge.reference.shape[2] - has_alpha(judge.reference)
        self._fed = judge.reference.astype(np.float32)
        self.best: bytes | None = None

    def _lean(self, decoded: np.ndarray, nudge: np.ndarray | None) -> None:
        original, colours = self._judge.reference, self._fed[..., : self._colours]
        failing = _enlarged(self._lifter.loss > self._ceiling - _NEAR, CELL, original.shape)
        colours += (np.float32(_FEEDBACK) * failing * (luma(original, 255) - luma(decoded, 255)))[..., None]
        if nudge is not None:
            rgb = np.einsum("ij,jyx->yxi", np.float32(np.linalg.inv(YCBCR)), nudge)
            colours += _enlarged(rgb[..., : self._colours], PATCH, original.shape)
        colours.clip(0, 255, out=colours)

    def holds(self, notch: int, learn: bool = False) -> bool:
        """Try one place of the dial. To `learn` is to feed the errors of a failure back."""
        pixels = self._fed.round().astype(np.uint8).reshape(self._picture.pixels.shape)
        draft = _Draft(self._library.write(replace(self._picture, pixels=pixels), notch), self._judge)
        decoded = draft.decoded
        self._lifter.look(draft)
        is_above = self._lifter.loss.max() <= self._ceiling
        nudge = self._guard.nudge(draft, decoded) if is_above or learn else None
        if is_above and nudge is None:
            self.best = min(self.best or draft.data, draft.data, key=len)
            return True
        if learn:
            self._lean(decoded, nudge)
        return False


def to_floor(
    library: Library, picture: Picture, judge: Judge, floor: float, drift: float, rounds: int
) -> bytes | None:
    """The smallest file found that keeps the floor and the colours, if any does."""
    trials = _Trials(library, picture, judge, floor, drift)
    notch = bisect_left(range(len(library.dial)), True, key=trials.holds)
    notch = min(max(notch - 2, 0), len(library.dial) - 1) if trials.best else len(library.dial) - 1
    for _ in range(rounds):
        if trials.holds(notch, learn=True):
            if not notch:
                break
            notch -= 1
    return trials.best


def to_size(library: Library, picture: Picture, size: int) -> bytes:
    """The file of the highest quality found that fits, or else that of the lowest."""
    write = cache(lambda notch: library.write(picture, notch))
    too_large = bisect_left(range(len(library.dial)), True, key=lambda notch: len(write(notch)) > size)
    return write(max(too_large - 1, 0))
