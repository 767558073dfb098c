"""A draft is one way to quantise an image. It can guess its size, be coded, or be looked at."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from percodec.codec import container
from percodec.codec.container import Header, Steps
from percodec.codec.entropy.map_coder import MAX_FINENESS
from percodec.codec.entropy.payload import Quantised, Stream, encode_streams, flat_step_map, interleave
from percodec.codec.geometry import BAND_LEVELS
from percodec.codec.planes import exact_bands, lossy_bands, to_pixels
from percodec.codec.quantiser import quantise, worth
from percodec.codec.reconstruction import reconstruct
from percodec.codec.steps import MAP_UNIT, band_steps, level_gains, level_octaves, map_gains, row_shift

T = dict(rho=0.35, trim=1)


@dataclass(frozen=True)
class Channel:
    """One quantised channel."""

    index: int
    steps: Steps | None
    bands: list[np.ndarray]
    step_map: np.ndarray
    bits: float  # A guess.


class Source:
    """An image's wavelet bands, ready to be quantised many times."""

    def __init__(self, pixels: np.ndarray, header: Header) -> None:
        self.pixels, self.header = pixels, header
        self.flat = flat_step_map(header.height, header.width)
        self._bands: dict[int, list[np.ndarray]] = {}
        self._worths: dict[tuple[int, int], np.ndarray] = {}
        self._largest: dict[int, list[float]] = {}
        self._unit_gains = map_gains(self.flat)

    def bands(self, channel: int) -> list[np.ndarray]:
        """A channel's 9/7 bands."""
        if channel not in self._bands:
            bands = self._bands[channel] = lossy_bands(self.pixels, channel)
            self._largest[channel] = [max(band.max(initial=0), -band.min(initial=0)) for band in bands]
        return self._bands[channel]

    def exact(self, channel: int) -> Channel:
        """A channel with nothing lost."""
        bands = exact_bands(self.pixels, channel)
        return Channel(channel, None, bands, self.flat, 0)

    def quantised(self, channel: int, steps: Steps, boost: np.ndarray | None = None, trim: bool = False) -> Channel:
        """Quantise a channel. `boost` asks for a step finer by so many octaves in each cell."""
        step_map, finer, keener = self.flat, self._unit_gains, self._unit_gains
        if boost is not None:
            keener = level_gains(level_octaves(boost))
            if trim:
                finer = level_gains({l: np.minimum(np.floor(o + np.float32(0.5)), T['trim']) for l, o in level_octaves(boost).items()})
            else:
                step_map = np.minimum(boost / MAP_UNIT + T["rho"], MAX_FINENESS).astype(np.uint8)
                finer = map_gains(step_map)
        bands, bits = [], _map_bits(step_map)
        for number, (band, step) in enumerate(zip(self.bands(channel), band_steps(steps), strict=True)):
            level = BAND_LEVELS[number]
            if boost is None and self._largest[channel][number] <= step / 2:
                bands.append(np.zeros(band.shape, np.float32))
                continue
            if (channel, number) not in self._worths:
                self._worths[channel, number] = worth(self.bands(channel), number)
            whole, cost = quantise(band, self._worths[channel, number], step, (finer[level], keener[level]), row_shift(level))
            if trim:
                whole *= np.repeat(2 ** T['trim'] / finer[level], 1 << row_shift(level), axis=0)[: band.shape[0], : band.shape[1]]
            bands.append(whole)
            bits += cost
        if trim:
            steps = steps._replace(base=steps.base - 1024 * T['trim'])
        return Channel(channel, steps, bands, step_map, bits)


def _map_bits(step_map: np.ndarray) -> float:
    changes = np.count_nonzero(step_map[1:] != step_map[:-1]) + np.count_nonzero(step_map[:, 1:] != step_map[:, :-1])
    return 1.7 * changes


class Draft:
    """Every channel of an image, quantised."""

    def __init__(self, header: Header, channels: list[Channel]) -> None:
        steps = [channel.steps for channel in channels]
        self.header = replace(
            header,
            luma=steps[0],
            chroma=steps[1] if header.colours == 3 else None,
            alpha=steps[-1] if header.channels > header.colours else None,
        )
        self.channels = channels
        self.bits = sum(channel.bits for channel in channels)
        self._planes: dict[int, np.ndarray] = {}

    def with_luma(self, luma: Channel) -> "Draft":
        """The same draft with another first channel."""
        draft = Draft(self.header, [luma, *self.channels[1:]])
        draft._planes = self._planes
        return draft

    @cached_property
    def _streams(self) -> list[Stream]:
        header, channels = self.header, self.channels
        reversible, bands = [c.steps is None for c in channels], [c.bands for c in channels]
        return encode_streams(Quantised(header.height, header.width, reversible, bands, channels[0].step_map))

    def file(self, budget: int | None = None) -> bytes:
        """Code the draft. Whatever does not fit `budget` is left off the end."""
        limit = None if budget is None else budget - container.header_size(self.header, budget)
        return container.write(self.header, interleave(self._streams, limit))

    def pixels(self) -> np.ndarray:
        """What the whole file decodes to, as (height, width, channels)."""
        for channel in self.channels[1:]:
            if channel.index not in self._planes:
                self._planes[channel.index] = self._plane(channel)
        return to_pixels(self.header, [self._plane(self.channels[0]), *self._planes.values()])

    def _plane(self, channel: Channel) -> np.ndarray:
        return reconstruct(self.header, channel.index, channel.bands, channel.step_map)
