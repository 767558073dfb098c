"""From quantised bands to planes. The encoder judges its drafts with this very code."""

import numpy as np

from percodec.codec.container import Header
from percodec.codec.geometry import BAND_LEVELS, LEVELS
from percodec.codec.planes import centre
from percodec.codec.steps import band_steps, map_gains, row_shift
from percodec.runtime.jit import kernel
from percodec.transforms.wavelet import CDF_9_7, REVERSIBLE_5_3, merge, synthesise


@kernel
def _dequantise(band: np.ndarray, step: float, gains: np.ndarray, shift: int, out: np.ndarray) -> None:
    for y in range(band.shape[0]):
        source, gain, target = band[y], gains[y >> shift], out[y]
        for x in range(source.size):
            target[x] = source[x] * step / gain[x]


def reconstruct(header: Header, channel: int, bands: list[np.ndarray], step_map: np.ndarray) -> np.ndarray:
    """The plane of one channel."""
    steps = header.steps[channel]
    if steps is None:
        plane = synthesise(bands, REVERSIBLE_5_3)
        plane += centre(channel, header.colours, header.depth)
        return plane
    gains, sizes = map_gains(step_map if channel == 0 else np.zeros_like(step_map)), band_steps(steps)

    def scaled(band: int) -> np.ndarray:
        level, out = BAND_LEVELS[band], np.empty_like(bands[band])
        _dequantise(bands[band], sizes[band], gains[level], row_shift(level), out)
        return out

    plane = scaled(0)
    for first in range(1, 3 * LEVELS, 3):
        plane = merge((plane, scaled(first), scaled(first + 1), scaled(first + 2)), CDF_9_7)
    plane += centre(channel, header.colours)
    return plane
