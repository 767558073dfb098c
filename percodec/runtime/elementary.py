"""Elementary functions of float32 for kernels, good to about a millionth.

Unlike those of the C library, they vectorise, and give the same result on every processor.
"""

import numpy as np

from percodec.runtime.jit import float32, inline, int32

_LN_2 = float32(np.log(2))
_ROOT_HALF_BITS = int(np.float32(0.5**0.5).view(np.int32))
_ONE = float32(1)


@inline
def log2(value: float) -> float:
    """For a positive, normal `value`. The mantissa is centred on 1, where the series of atanh is quick."""
    bits = float32(value).view(np.int32)
    exponent = int32(bits - _ROOT_HALF_BITS) >> 23
    mantissa = int32(bits - (exponent << 23)).view(np.float32)
    ratio = (mantissa - _ONE) / (mantissa + _ONE)
    square = ratio * ratio
    series = _ONE + square * (float32(1 / 3) + square * (float32(1 / 5) + square * float32(1 / 7)))
    return float32(int32(exponent)) + float32(2) / _LN_2 * ratio * series


@inline
def exp2(power: float) -> float:
    """For a `power` below 127. Anything under -126 counts as that."""
    power = max(power, float32(-126))
    whole = np.floor(power + float32(0.5))
    x = (power - whole) * _LN_2
    tail = float32(1 / 6) + x * (float32(1 / 24) + x * (float32(1 / 120) + x * float32(1 / 720)))
    return int32(int32(whole) + 127 << 23).view(np.float32) * (
        _ONE + x * (_ONE + x * (float32(0.5) + x * tail))
    )


@inline
def unit_angle(sine: float, cosine: float) -> float:
    """The angle of a unit vector whose cosine is not negative, in radians."""
    half = sine / (_ONE + cosine)  # The tangent of half the angle, then of a quarter.
    quarter = half / (_ONE + np.sqrt(_ONE + half * half))
    square = quarter * quarter
    # The last term of the series stands in for all that follow.
    tail = float32(1 / 5) - square * (float32(1 / 7) - square * (float32(1 / 9) - square * float32(1 / 12.7)))
    return float32(4) * quarter * (_ONE - square * (float32(1 / 3) - square * tail))
