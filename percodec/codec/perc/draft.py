"""The drafts of a .perc file."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from percodec.codec import container
from percodec.codec.allocation.drafts import Window
from percodec.codec.allocation.judge import spread
from percodec.codec.container import Header, Steps
from percodec.codec.entropy.payload import Quantised, Stream, encode_streams, interleave
from percodec.codec.geometry import BAND_LEVELS, CELL_LEVEL
from percodec.codec.planes import centre, to_pixels
from percodec.codec.reconstruction import Luma, reconstruct
from percodec.codec.steps import Levels, band_steps, level_grids, map_gains, row_shift

_TRUE_SHARE = 0.87  # Of the quantiser's guess at the bits, in most photos.
# How far a coefficient of each level reaches, through the wavelets and the restoration below it.
_CELLS_REACHED = {1: 2, 2: 4, 3: 7, 4: 11, 5: 18, 6: 32}


@dataclass(frozen=True)
class Channel:
    """One quantised channel."""

    index: int
    steps: Steps | None
    bands: list[np.ndarray]
    step_map: np.ndarray
    bits: float  # A guess.

    @cached_property
    def _gains(self) -> Levels | None:
        return map_gains(self.step_map) if self.step_map.any() else None

    def steps_of(self, number: int) -> np.ndarray:
        """The step of each coefficient of a lossy band, or the one step of all."""
        assert self.steps
        step, level, (height, width) = (
            band_steps(self.steps)[number],
            BAND_LEVELS[number],
            self.bands[number].shape,
        )
        if self._gains is None:
            return step
        return (step / self._gains[level]).repeat(1 << row_shift(level), axis=0)[:height, :width]


def _narrow(band: np.ndarray) -> np.ndarray:
    return band.astype(np.int16) if np.abs(band).max(initial=0) < 1 << 15 else band


def _changes(now: Channel, then: Channel) -> np.ndarray:
    cells = now.step_map.shape
    if now.steps != then.steps:
        return np.ones(cells, bool)
    changed, grids = np.zeros(cells, bool), (level_grids(now.step_map), level_grids(then.step_map))
    for level, reach in _CELLS_REACHED.items():
        grid = max(level, CELL_LEVEL)
        found, stepped = np.zeros(grids[0][grid].shape, bool), grids[0][grid] != grids[1][grid]
        for band, old, own in zip(now.bands, then.bands, BAND_LEVELS, strict=True):
            if own == level:
                differs = (
                    (band != old) | ((band != 0) & stepped[: len(band), : band.shape[1]])
                    if level > CELL_LEVEL
                    else band != old
                )
                rows, columns = np.divmod(np.flatnonzero(differs), max(band.shape[1], 1))
                found[rows >> grid - level, columns >> grid - level] = True
        if level == CELL_LEVEL:  # The restoration sees the step even where nothing is kept.
            found |= stepped
        if found.any():
            side = 1 << grid - CELL_LEVEL
            changed |= spread(found.repeat(side, 0).repeat(side, 1)[: cells[0], : cells[1]], reach)
    return changed


class Draft:
    """Every channel of an image, quantised."""

    gloom = 0.12

    def __init__(self, header: Header, channels: list[Channel]) -> None:
        self.header = header.with_steps([channel.steps for channel in channels])
        self.channels = channels
        self.bits = _TRUE_SHARE * sum(channel.bits for channel in channels)
        self.overhead = container.header_size(self.header, int(self.bits / 8))
        self._lock = threading.Lock()
        self._luma: Luma | None = None
        self._planes: dict[int, np.ndarray] = {}
        self._streams: list[Stream] = []

    def with_luma(self, luma: Channel) -> "Draft":
        """The same draft with another first channel."""
        draft = Draft(self.header, [luma, *self.channels[1:]])
        draft._planes = self._planes
        return draft

    def luma_swapper(self) -> Callable[[Channel], "Draft"]:
        """Like `with_luma`, for many calls: it keeps as little of this draft in memory as it can."""
        others = [replace(channel, bands=list(map(_narrow, channel.bands))) for channel in self.channels[1:]]
        bare = Draft(self.header, [replace(self.channels[0], bands=[]), *others])
        bare._planes = self._other_planes()
        return bare.with_luma

    def payload(self, limit: int | None = None) -> bytes:
        """Code the draft, once. Whatever does not fit `limit` is left off the end."""
        if not self._streams:
            header, channels = self.header, self.channels
            reversible, bands = [c.steps is None for c in channels], [c.bands for c in channels]
            content = Quantised(header.height, header.width, reversible, bands, channels[0].step_map)
            self._streams = encode_streams(content)
        return interleave(self._streams, limit)

    def file(self, budget: int | None = None) -> bytes:
        """The draft as a file of at most `budget` bytes."""
        limit = None if budget is None else budget - container.header_size(self.header, budget)
        return container.write(self.header, self.payload(limit))

    def _other_planes(self) -> dict[int, np.ndarray]:
        with self._lock:
            for channel in self.channels[1:]:
                if channel.index not in self._planes:
                    self._planes[channel.index] = reconstruct(
                        self.header, channel.index, channel.bands, channel.step_map
                    )
        return self._planes

    def _first_plane(self, window: Window, restored: bool) -> np.ndarray:
        first = self.channels[0]
        assert first.steps
        with self._lock:
            self._luma = self._luma or Luma(first.bands, first.steps, first.step_map)
        return self._luma.plane(window, restored) + np.float32(centre(0, self.header.colours))

    def sketch(self, window: Window) -> np.ndarray:
        """Luma with no restoration and no rounding."""
        return self._first_plane(window, restored=False)

    def pixels(self, window: Window | None = None) -> np.ndarray:
        """What the whole file decodes to, as (height, width, channels)."""
        window = window or Window(0, self.header.height, 0, self.header.width)
        others = [plane[window.slices] for plane in self._other_planes().values()]
        return to_pixels(self.header, [self._first_plane(window, restored=True), *others])

    def changes_since(self, earlier: Any) -> np.ndarray:
        """The cells within reach of a coefficient or a step that differs."""
        pairs = zip(self.channels, earlier.channels, strict=True)
        flags = [_changes(now, then) for now, then in pairs if now is not then]
        return np.logical_or.reduce([np.zeros(self.channels[0].step_map.shape, bool), *flags])
