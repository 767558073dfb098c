"""From quantised bands to planes. The encoder judges its drafts with this very code."""

import numpy as np

from percodec.codec.container import Header
from percodec.codec.geometry import BAND_LEVELS, first_band
from percodec.codec.planes import centre
from percodec.codec.restoration import RESTORED_LEVELS, Level, restore, trained_networks
from percodec.codec.steps import Levels, band_steps, map_gains, row_shift
from percodec.transforms.wavelet import CDF_9_7, REVERSIBLE_5_3, merge, synthesise


def coarse_luma(bands: list[np.ndarray], steps: np.ndarray, gains: Levels) -> np.ndarray:
    """The LL band of the coarsest level that is restored."""
    coarse = [
        band * steps[number] / gains[BAND_LEVELS[number]][: band.shape[0], : band.shape[1]]
        for number, band in enumerate(bands[: first_band(RESTORED_LEVELS[0])])
    ]
    return synthesise(coarse, CDF_9_7)


def luma_level(
    low: np.ndarray, level: int, bands: list[np.ndarray], steps: np.ndarray, gains: Levels
) -> Level:
    """Gather what `restore` needs of a level."""
    details = slice(first_band(level), first_band(level) + 3)
    hl, lh, hh = bands[details]
    return Level((low, hl, lh, hh), steps[details], gains[level], row_shift(level))


def _luma(bands: list[np.ndarray], steps: np.ndarray, gains: Levels) -> np.ndarray:
    plane = coarse_luma(bands, steps, gains)
    for level, network in trained_networks().items():
        plane = merge(restore(luma_level(plane, level, bands, steps, gains), network), CDF_9_7)
    return plane


def reconstruct(header: Header, channel: int, bands: list[np.ndarray], step_map: np.ndarray) -> np.ndarray:
    """The plane of one channel."""
    steps = header.steps[channel]
    if steps is None:
        plane = synthesise(bands, REVERSIBLE_5_3)
    elif channel == 0:
        plane = _luma(bands, band_steps(steps), map_gains(step_map))
    else:
        plane = synthesise(bands, CDF_9_7, band_steps(steps))
    if middle := centre(channel, header.colours, 8 if steps else header.depth):
        plane += middle
    return plane
