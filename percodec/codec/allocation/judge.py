"""Hold a draft against its original: the worst SSIM window of each cell, and the drift of each patch."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percodec.codec.allocation.drafts import CELL, PATCH, Draft, Window
from percodec.media.arrays import has_alpha
from percodec.media.colour import YCBCR, luma
from percodec.quality.full_reference import colour_drift
from percodec.quality.full_reference.colour_difference import colour_differences
from percodec.quality.full_reference.ssim import WINDOW, plane_ssim_map
from percodec.quality.inputs import lumas, shown
from percodec.runtime.jit import at, inline, summing_kernel
from percodec.runtime.threads import thread_map

_REACH = 1  # A cell answers for the windows whose centres lie in it or this near.
_MARGIN = 2  # Cells around a part that lend it their pixels.
_PART, _TILE = (96, 128), 12  # In cells: the most that is looked at at once, and the least.
_FEW_TILES = 0.4  # Beyond this share, their margins make tiles slower than a look at everything.


@inline
def _windows(cell: int, count: int) -> tuple[int, int]:
    """The range of windows that a cell answers for. A cell at the border gets the nearest."""
    first = CELL * cell - WINDOW // 2 - _REACH
    return min(max(first, 0), count - 1), min(max(first + CELL + 2 * _REACH, 1), count)


@summing_kernel
def _lower(local: np.ndarray, line: np.ndarray, cells: np.ndarray) -> None:
    for y in range(cells.shape[0]):
        top, bottom = _windows(y, local.shape[0])
        for x in range(line.size):
            line[x] = local[top, x]
        for down in range(top + 1, bottom):
            row = local[down]
            for x in range(line.size):
                line[x] = min(line[x], row[x])
        for x in range(cells.shape[1]):
            left, right = _windows(x, line.size)
            worst = cells[y, x]
            for along in range(left, right):
                worst = min(worst, at(line, along))
            cells[y, x] = worst


def pooled(grid: np.ndarray, side: int, pool: np.ufunc) -> np.ndarray:
    """Reduce each square of `side` entries to one. Those at the far edges may be smaller."""
    for _ in range(2):
        reduced = grid[::side].copy()
        for offset in range(1, min(side, len(grid))):
            rows = grid[offset::side]
            pool(reduced[: len(rows)], rows, out=reduced[: len(rows)])
        grid = reduced.T
    return grid


def spread(grid: np.ndarray, reach: int) -> np.ndarray:
    """The largest entry within `reach` of each."""
    grid = grid.copy()
    for view in (grid, grid.T):
        done = 0
        while done < reach:
            stride, before = min(done + 1, reach - done), view.copy(order="K")
            np.maximum(view[stride:], before[:-stride], out=view[stride:])
            np.maximum(view[:-stride], before[stride:], out=view[:-stride])
            done += stride
    return grid


@dataclass(frozen=True)
class Judge:
    """An original of shape (height, width, channels), and the samples that count as black and white.

    With alpha, a draft is judged over black and over white, and if `sees_hidden` with alpha ignored.
    """

    reference: np.ndarray
    levels: tuple[float, float] | None = None
    sees_hidden: bool = True

    @cached_property
    def cells(self) -> tuple[int, int]:
        """The shape of the grid of cells."""
        return -(-self.reference.shape[0] // CELL), -(-self.reference.shape[1] // CELL)

    @property
    def peak(self) -> int:
        """The largest value that a sample can have."""
        return np.iinfo(self.reference.dtype).max

    @property
    def zoom(self) -> float:
        """How many times as large an error looks as it would between 0 and the peak."""
        return self.peak / (self.levels[1] - self.levels[0]) if self.levels else 1

    def _stretched(self, pixels: np.ndarray) -> np.ndarray:
        assert self.levels
        floats = np.subtract(pixels, self.levels[0], dtype=np.float32) * np.float32(self.zoom / self.peak)
        if has_alpha(pixels):
            floats[..., -1] = pixels[..., -1] / self.peak
        return floats

    def as_judged(self, pixels: np.ndarray) -> np.ndarray:
        """Pixels as the metrics take them."""
        return self._stretched(pixels).clip(0, 1) if self.levels else pixels

    def _bare_luma(self, pixels: np.ndarray) -> np.ndarray:
        return luma(self._stretched(pixels), 1) if self.levels else luma(pixels, self.peak)

    def _luma_pairs(self, window: Window, pixels: np.ndarray) -> Iterator[list[np.ndarray]]:
        """A decoded sample may pass white, so a stretched picture is judged both clipped and as it is."""
        pair = original, _ = np.ascontiguousarray(self.reference[window.slices]), pixels
        if self.sees_hidden or not has_alpha(original):
            yield list(map(self._bare_luma, pair))
        if self.levels or has_alpha(original):
            yield from lumas("ssim", list(map(self.as_judged, pair)), None)

    def _parts(self, changes: np.ndarray | None) -> list[Window]:
        """Windows of cells that cover all that `changes` can have affected."""
        tiles = None if changes is None else pooled(spread(changes, _MARGIN), _TILE, np.maximum)
        if tiles is None or tiles.mean() > _FEW_TILES:
            (rows, columns), (tall, wide) = self.cells, _PART
            parts = [
                Window(y, y + tall, x, x + wide)
                for y in range(0, rows, tall)
                for x in range(0, columns, wide)
            ]
        else:
            ends = np.argwhere(np.diff(tiles, axis=1, prepend=False, append=False)).reshape(-1, 4).tolist()
            parts = [Window(y, y + 1, left, right).finer(_TILE) for y, left, _, right in ends]
        return [part.grown(0, self.cells) for part in parts]

    def _each_part(self, look: Callable[[Window, Window], None], changes: np.ndarray | None) -> None:
        """Call ``look(part, its pixels with a margin)`` on all cores."""
        shape = self.reference.shape
        thread_map(
            lambda part: look(part, part.finer(CELL).grown(_MARGIN * CELL, shape)), self._parts(changes)
        )

    def _score(
        self, part: Window, window: Window, pairs: Iterable[list[np.ndarray]], worst: np.ndarray
    ) -> None:
        around = window.coarser(CELL)
        cells = np.ones((around.bottom - around.top, around.right - around.left), np.float32)
        for pair in pairs:
            local = plane_ssim_map(*pair)
            _lower(local, np.empty(local.shape[1], np.float32), cells)
        worst[part.slices] = cells[part.within(around)]

    def score_sketch(self, draft: Draft, worst: np.ndarray) -> None:
        """Like `score_windows`, but only roughly."""

        def look(part: Window, window: Window) -> None:
            if self.levels or has_alpha(self.reference):
                pairs: Iterable[list[np.ndarray]] = self._luma_pairs(window, draft.pixels(window))
            else:
                pairs = [
                    [
                        self._bare_luma(np.ascontiguousarray(self.reference[window.slices])),
                        draft.sketch(window),
                    ]
                ]
            self._score(part, window, pairs, worst)

        self._each_part(look, None)

    def score_windows(
        self, draft: Draft, worst: np.ndarray, changes: np.ndarray | None, canvas: np.ndarray
    ) -> None:
        """Fill in the lowest SSIM that each cell answers for, and the pixels, wherever they changed."""

        def look(part: Window, window: Window) -> None:
            pixels, inner = draft.pixels(window), part.finer(CELL).grown(0, canvas.shape)
            canvas[inner.slices] = pixels[inner.within(window)]
            self._score(part, window, self._luma_pairs(window, pixels), worst)

        self._each_part(look, changes)

    def score_colours(
        self, canvas: np.ndarray, drift: np.ndarray, errors: np.ndarray, changes: np.ndarray | None
    ) -> None:
        """Fill in each patch's worst drift, and what its blurred Y, Cb and Cr lack, on 0..255."""

        def look(part: Window, window: Window) -> None:
            inner = part.finer(CELL).grown(0, self.reference.shape)
            patches, pair = (
                inner.coarser(PATCH).slices,
                (self.reference[window.slices], canvas[window.slices]),
            )
            drift[patches], errors[:, *patches] = 0, 0
            for opaque in shown("colour-drift", list(map(self.as_judged, pair)), None):
                wanted, found = (colour_drift.blurred(each, *inner.within(window)) for each in opaque)
                lacking = wanted[:, ::PATCH, ::PATCH] - found[:, ::PATCH, ::PATCH]
                errors[:, *patches] = np.einsum("ij,jyx->iyx", np.float32(YCBCR * 255 / self.zoom), lacking)
                local = pooled(colour_differences(wanted, found), PATCH, np.maximum)
                drift[patches] = np.maximum(drift[patches], local)

        self._each_part(look, changes)
