"""From quantised bands to planes. The encoder judges its drafts with this very code."""

import numpy as np

from percodec.codec.allocation.drafts import Window
from percodec.codec.container import Header, Steps
from percodec.codec.geometry import BAND_LEVELS, first_band
from percodec.codec.planes import centre
from percodec.codec.restoration import RESTORED_LEVELS, Level, dequantise, restore, trained_networks
from percodec.codec.steps import Levels, band_steps, map_gains, row_shift
from percodec.transforms.wavelet import CDF_9_7, REVERSIBLE_5_3, merge, synthesise

_PLACES_AROUND = 5  # That a level's restoration and its merging reach.


def _merged_up_to(level: int, bands: list[np.ndarray], steps: np.ndarray, gains: Levels) -> np.ndarray:
    coarse = [
        band * steps[number] / gains[BAND_LEVELS[number]][: band.shape[0], : band.shape[1]]
        for number, band in enumerate(bands[: first_band(level)])
    ]
    return synthesise(coarse, CDF_9_7)


def coarse_luma(bands: list[np.ndarray], steps: np.ndarray, gains: Levels) -> np.ndarray:
    """The LL band of the coarsest level that is restored."""
    return _merged_up_to(RESTORED_LEVELS[0], bands, steps, gains)


def coarse_plane(bands: list[np.ndarray], steps: Steps, step_map: np.ndarray) -> np.ndarray:
    """The LL band of level 2, with no restoration."""
    return _merged_up_to(2, bands, band_steps(steps), map_gains(step_map))


def luma_level(
    low: np.ndarray, level: int, bands: list[np.ndarray], steps: np.ndarray, gains: Levels
) -> Level:
    """Gather what `restore` needs of a level."""
    details = slice(first_band(level), first_band(level) + 3)
    hl, lh, hh = bands[details]
    return Level((low, hl, lh, hh), steps[details], gains[level], row_shift(level))


def _cropped(level: Level, places: Window) -> Level:
    """Part of a level whose LL is that part already. `places` starts at a whole cell."""
    low, *details = level.bands
    hl, lh, hh = (np.ascontiguousarray(band[places.slices]) for band in details)
    rows = places.coarser(1 << level.row_shift).slices[0]
    gains = np.ascontiguousarray(level.gains[rows, places.slices[1]])
    return level._replace(bands=(np.ascontiguousarray(low), hl, lh, hh), gains=gains)


class Luma:
    """A lossy first channel, less its centre. Any window of it comes out just as it does in the whole."""

    def __init__(self, bands: list[np.ndarray], steps: Steps, step_map: np.ndarray) -> None:
        self._bands, self._steps, self._gains = bands, band_steps(steps), map_gains(step_map)
        self._coarse = coarse_luma(bands, self._steps, self._gains)

    def plane(self, window: Window, restored: bool = True, level: int = 0) -> np.ndarray:
        """A window of the plane, or of the LL band of a level."""
        if level == RESTORED_LEVELS[0]:
            return self._coarse[window.slices]
        hl, lh = self._bands[first_band(level + 1) :][:2]
        shape, to_cells = (len(hl), lh.shape[1]), 1 << row_shift(level + 1)
        places = (
            window.coarser(2).grown(_PLACES_AROUND, shape).coarser(to_cells).finer(to_cells).grown(0, shape)
        )
        low = self.plane(places, restored, level + 1)
        part = _cropped(luma_level(low, level + 1, self._bands, self._steps, self._gains), places)
        quad, factors = (
            (restore(part, trained_networks()[level + 1]), (1,) * 4) if restored else dequantise(part)
        )
        return merge(quad, CDF_9_7, factors)[window.within(places.finer(2))]


def reconstruct(header: Header, channel: int, bands: list[np.ndarray], step_map: np.ndarray) -> np.ndarray:
    """The plane of one channel."""
    steps = header.steps[channel]
    if steps is None:
        plane = synthesise(bands, REVERSIBLE_5_3)
    elif channel == 0:
        plane = Luma(bands, steps, step_map).plane(Window(0, header.height, 0, header.width))
    else:
        plane = synthesise(bands, CDF_9_7, band_steps(steps))
    if middle := centre(channel, header.colours, 8 if steps else header.depth):
        plane += middle
    return plane
