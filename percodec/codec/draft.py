"""A draft is one way to quantise an image. It can guess its size, be coded, or be looked at."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from percodec.codec import container
from percodec.codec.container import Header, Steps
from percodec.codec.entropy.payload import Quantised, Stream, encode_streams, interleave
from percodec.codec.planes import to_pixels
from percodec.codec.reconstruction import reconstruct


@dataclass(frozen=True)
class Channel:
    """One quantised channel."""

    index: int
    steps: Steps | None
    bands: list[np.ndarray]
    step_map: np.ndarray
    bits: float  # A guess.


def _narrow(band: np.ndarray) -> np.ndarray:
    return band.astype(np.int16) if np.abs(band).max(initial=0) < 1 << 15 else band


class Draft:
    """Every channel of an image, quantised."""

    def __init__(self, header: Header, channels: list[Channel]) -> None:
        self.header = header.with_steps([channel.steps for channel in channels])
        self.channels = channels
        self.bits = sum(channel.bits for channel in channels)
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

    def rows(self) -> Callable[[slice], np.ndarray]:
        """Reconstruct the draft, and return a way to get the pixels of any rows."""
        planes = [self._plane(self.channels[0]), *self._other_planes().values()]
        return lambda rows: to_pixels(self.header, [plane[rows] for plane in planes])

    def pixels(self) -> np.ndarray:
        """What the whole file decodes to, as (height, width, channels)."""
        return self.rows()(slice(None))

    def _other_planes(self) -> dict[int, np.ndarray]:
        for channel in self.channels[1:]:
            if channel.index not in self._planes:
                self._planes[channel.index] = self._plane(channel)
        return self._planes

    def _plane(self, channel: Channel) -> np.ndarray:
        return reconstruct(self.header, channel.index, channel.bands, channel.step_map)
