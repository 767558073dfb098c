"""One layer of a convolutional network, on a stack of float32 planes."""

import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, kernel

_LANES, _GROUP = 16, 4  # Sums held in registers: this many pixels of this many output planes.


@inline
def _mix_group(
    source: np.ndarray, start: int, offsets: np.ndarray, taps: np.ndarray, bias: np.ndarray
) -> tuple:
    zero = lanes.multiply(lanes.load(source, start, 16), 0)
    a, b, c, d = (
        lanes.add(zero, bias[0]),
        lanes.add(zero, bias[1]),
        lanes.add(zero, bias[2]),
        lanes.add(zero, bias[3]),
    )
    for tap in range(offsets.size):
        samples = lanes.load(source, start + at(offsets, tap), 16)
        a = lanes.add(a, lanes.multiply(samples, at(taps, 4 * tap)))
        b = lanes.add(b, lanes.multiply(samples, at(taps, 4 * tap + 1)))
        c = lanes.add(c, lanes.multiply(samples, at(taps, 4 * tap + 2)))
        d = lanes.add(d, lanes.multiply(samples, at(taps, 4 * tap + 3)))
    return a, b, c, d


@kernel
def _mix(
    source: np.ndarray, offsets: np.ndarray, taps: np.ndarray, bias: np.ndarray, floor: float, out: np.ndarray
) -> None:
    """`offsets` lead from a pixel's place in the flat source to each sample that it reads."""
    _, height, width = out.shape
    stride = source.shape[2]
    for y in range(height):
        for step in range(0, width, _LANES):
            x = min(step, width - _LANES)  # The last run overlaps the one before.
            for group in range(len(taps)):
                sums = _mix_group(source, y * stride + x, offsets, taps[group], bias[group])
                for plane in range(_GROUP):
                    place = ((group * _GROUP + plane) * height + y) * width + x
                    lanes.store(out, place, lanes.at_least(sums[plane], floor))


def convolve(planes: np.ndarray, weights: np.ndarray, bias: np.ndarray, *, rectify: bool) -> np.ndarray:
    """Correlate with `weights` of shape (outputs, inputs, side, side). Beyond the border lie zeros.

    The number of outputs is a multiple of four. `rectify` sets negative results to zero.
    """
    (count, height, width), outputs, side = planes.shape, len(weights), weights.shape[2]
    wide, margin = max(width, _LANES), side // 2
    source = np.ascontiguousarray(planes)
    if margin or wide > width:
        source = np.zeros((count, height + 2 * margin, wide + 2 * margin), np.float32)
        source[:, margin : margin + height, margin : margin + width] = planes
    offsets = np.ravel_multi_index(tuple(np.indices((count, side, side))), source.shape).ravel()
    taps = weights.reshape(-1, _GROUP, offsets.size).transpose(0, 2, 1).reshape(outputs // _GROUP, -1)
    out = np.empty((outputs, height, wide), np.float32)
    _mix(
        source,
        offsets,
        np.ascontiguousarray(taps),
        bias.reshape(-1, _GROUP),
        0.0 if rectify else -np.inf,
        out,
    )
    return out[:, :, :width]
