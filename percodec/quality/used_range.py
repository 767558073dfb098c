"""The range that a deep picture uses, where that is a small part of what its samples could hold."""

import numpy as np

from percodec.media.arrays import has_alpha

_NARROW = 1 / 4  # Of 16 bits. So 14-bit data is narrow, and few dim photos are.
_LEAST_SPAN = 255  # A picture is never judged more finely than its own samples.


def narrow_range(pixels: np.ndarray) -> tuple[int, int] | None:
    """The values to take for black and white, if 16-bit samples span at most a quarter of their range."""
    if pixels.dtype != np.uint16:
        return None
    colour = pixels[..., :-1] if has_alpha(pixels) else pixels
    low, high = int(colour.min()), int(colour.max())
    if not 0 < high - low <= _NARROW * 65535:
        return None
    high = min(max(high, low + _LEAST_SPAN), 65535)
    return min(low, high - _LEAST_SPAN), high
