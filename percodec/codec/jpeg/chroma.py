"""Tell whether a picture's colours can be stored at half its resolution."""

import numpy as np

from percodec.codec.jpeg.blocks import FREQUENCIES, UNIT, Layout, component

_SHARP_SHARE = 0.002  # Of the blocks, which may lose more than the limit.
_BEYOND_HALF = FREQUENCIES.max(axis=1) >= 4


def halving_error(pixels: np.ndarray) -> float:
    """The RMS error of chroma that halving leaves in the blocks that it hurts most, as those of red text."""
    if pixels.shape[2] < 3:
        return 0
    layout, colours = Layout(len(pixels), pixels.shape[1]), np.ascontiguousarray(pixels[..., :3])
    lost = [
        [
            np.square(row[:, _BEYOND_HALF], dtype=np.float32).sum(axis=1)
            for row in component(colours, channel, layout)
        ]
        for channel in (1, 2)
    ]
    return float(np.quantile(np.sqrt(np.sum(lost, axis=0) / 64) / UNIT, 1 - _SHARP_SHARE))
