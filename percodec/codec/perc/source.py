"""An image's wavelet bands, ready to be quantised many times."""

import numpy as np

from percodec.codec.allocation.drafts import PATCH
from percodec.codec.container import Header, Steps
from percodec.codec.entropy.map_coder import MAX_FINENESS
from percodec.codec.entropy.payload import flat_step_map
from percodec.codec.geometry import BAND_LEVELS, CELL_LEVEL, LEVELS, first_band
from percodec.codec.perc.draft import Channel, Draft
from percodec.codec.perc.quantiser import dead_zones, quantise
from percodec.codec.planes import exact_bands, lossy_bands
from percodec.codec.steps import (
    BASE_UNIT,
    MAP_UNIT,
    Levels,
    band_steps,
    level_gains,
    level_grids,
    map_gains,
    row_shift,
)
from percodec.transforms.wavelet import CDF_9_7, analyse, in_one_block

PATCH_LEVEL = 2
_BITS_PER_MAP_EDGE = 1.4
_TRIMMED_PLANES = 1


class _Bands:
    """One channel's 9/7 bands. Dead zones are worked out only for bands that a step reaches."""

    def __init__(self, pixels: np.ndarray, channel: int) -> None:
        self.values = lossy_bands(pixels, channel)
        self._largest = [max(band.max(initial=0), -band.min(initial=0)) for band in self.values]
        self.zones: dict[int, np.ndarray] = {}

    def nudge(self, bands: list[np.ndarray]) -> None:
        """Add to the coarsest bands."""
        for number, band in enumerate(bands):
            values = self.values[number]
            values += band
            self._largest[number] = max(values.max(initial=0), -values.min(initial=0))

    def quantise(self, steps: Steps, finer: Levels, keener: Levels) -> tuple[list[np.ndarray], float]:
        bands, bits = in_one_block([band.shape for band in self.values]), 0.0
        keenest = keener[CELL_LEVEL].max()
        for number, step in enumerate(band_steps(steps)):
            if self._largest[number] * keenest <= step / 2:
                bands[number].fill(0)
                continue
            if number not in self.zones:
                self.zones[number] = dead_zones(self.values, number)
            level = BAND_LEVELS[number]
            gains, zones = (finer[level], keener[level]), self.zones[number]
            bits += quantise(self.values[number], zones, step, gains, row_shift(level), bands[number])
        return bands, bits


class Source:
    """Makes the channels of drafts. A *boost* asks for a step finer by so many octaves in each cell."""

    def __init__(self, pixels: np.ndarray, header: Header) -> None:
        self.pixels, self.header = pixels, header
        self.flat = flat_step_map(header.height, header.width)
        self._unit_gains = map_gains(self.flat)
        self._bands: dict[int, _Bands] = {}

    def _of(self, channel: int) -> _Bands:
        if channel not in self._bands:
            self._bands[channel] = _Bands(self.pixels, channel)
        return self._bands[channel]

    def keep_only_luma(self) -> None:
        """Free the bands of the other channels. They are made again if they are needed."""
        self._bands = {0: self._of(0)}

    def coarse_bands(self, channel: int) -> list[np.ndarray]:
        """The bands that make up LL of the level whose places are patches."""
        return self._of(channel).values[: first_band(PATCH_LEVEL)]

    def nudge(self, channel: int, patches: np.ndarray) -> None:
        """Add a plane that has an entry for each patch to a channel's coarse bands."""
        self.move(channel, analyse(patches * np.float32(PATCH), CDF_9_7, LEVELS - PATCH_LEVEL))

    def values(self, channel: int) -> list[np.ndarray]:
        """What a channel's coefficients aim at."""
        return self._of(channel).values

    def zones(self, channel: int) -> dict[int, np.ndarray]:
        """The dead zones of those bands of a channel that a step has reached."""
        return self._of(channel).zones

    def move(self, channel: int, changes: list[np.ndarray]) -> None:
        """Add to a channel's first bands."""
        self._of(channel).nudge(changes)

    def exact(self, channel: int, bits: float = 0) -> Channel:
        """A channel with nothing lost."""
        return Channel(channel, None, exact_bands(self.pixels, channel), self.flat, bits)

    def lossless(self) -> Draft:
        """The draft with nothing lost."""
        return Draft(self.header, [self.exact(channel) for channel in range(self.header.channels)])

    def uniform(self, channel: int, steps: Steps) -> Channel:
        """A channel with the same steps everywhere."""
        bands, bits = self._of(channel).quantise(steps, self._unit_gains, self._unit_gains)
        return Channel(channel, steps, bands, self.flat, bits)

    def mapped(self, steps: Steps, boost: np.ndarray, keenness: float = 0) -> Channel:
        """Luma with a boost that is sent, rounded down, as the step map.

        What is left of the boost narrows the dead zone, and so do a further `keenness` octaves.
        """
        boost = np.minimum(boost, np.float32(MAX_FINENESS * MAP_UNIT))
        step_map = (boost / MAP_UNIT).astype(np.uint8)
        keener = level_gains(level_grids(boost + np.float32(keenness)))
        bands, bits = self._of(0).quantise(steps, map_gains(step_map), keener)
        edges = sum(np.count_nonzero(np.diff(step_map, axis=axis)) for axis in (0, 1))
        return Channel(0, steps, bands, step_map, bits + _BITS_PER_MAP_EDGE * edges)

    def trimmed(self, steps: Steps, boost: np.ndarray) -> Channel:
        """Luma with one fine step, whose lowest bitplanes are zero outside boosted cells (Li 2009, 4.1.2)."""
        octaves = level_grids(boost)
        finer = level_gains(
            {level: np.minimum(np.rint(grid), _TRIMMED_PLANES) for level, grid in octaves.items()}
        )
        bands, bits = self._of(0).quantise(steps, finer, level_gains(octaves))
        for band, level in zip(bands, BAND_LEVELS, strict=True):
            raised = np.repeat(2**_TRIMMED_PLANES / finer[level], 1 << row_shift(level), axis=0)
            band *= raised[: band.shape[0], : band.shape[1]]
        return Channel(
            0, steps._replace(base=steps.base - BASE_UNIT * _TRIMMED_PLANES), bands, self.flat, bits
        )
