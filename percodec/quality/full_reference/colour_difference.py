"""CIEDE2000 between sRGB colours (Sharma, Wu and Dalal 2005), for the metrics that see colour.

Hues are kept as unit vectors, so that the formula needs almost no trigonometry.
"""

import numpy as np

from percodec.runtime.elementary import exp2, log2, unit_angle
from percodec.runtime.jit import float32, inline, kernel, subroutine

_SRGB_TO_XYZ = np.array(
    [[0.412453, 0.35758, 0.180423], [0.212671, 0.71516, 0.072169], [0.019334, 0.119193, 0.950227]]
)
_TO_WHITE_XYZ = (_SRGB_TO_XYZ / [[0.95047], [1], [1.08883]]).astype(np.float32)  # Over those of D65.
_ONE, _HALF, _TINY = float32(1), float32(0.5), float32(1e-12)
# The cosine and sine of the angles in eq. (15) and (16).
_AT_30, _AT_6, _AT_63, _AT_275 = (
    (float32(np.cos(a)), float32(np.sin(a))) for a in np.radians([30, 6, 63, 275])
)
_BLUE_WIDTH = float32(np.log2(np.e) / np.radians(25) ** 2)

Vector = tuple[float, float]


@subroutine
def _to_linear(values: np.ndarray) -> None:
    for i in range(values.size):
        curved = exp2(float32(2.4) * log2((values[i] + float32(0.055)) * float32(1 / 1.055)))
        values[i] = curved if values[i] > float32(0.04045) else values[i] * float32(1 / 12.92)


@subroutine
def _compress(values: np.ndarray) -> None:
    for i in range(values.size):
        root = exp2(float32(1 / 3) * log2(max(values[i], _TINY)))
        values[i] = root if values[i] > float32(0.008856) else float32(7.787) * values[i] + float32(16 / 116)


@subroutine
def _to_lab(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> None:
    """Turn R, G and B on 0..1 into L*, a* and b*, in place."""
    mix = _TO_WHITE_XYZ
    for channel in (first, second, third):
        _to_linear(channel)
    for i in range(first.size):
        red, green, blue = first[i], second[i], third[i]
        first[i] = mix[0, 0] * red + mix[0, 1] * green + mix[0, 2] * blue
        second[i] = mix[1, 0] * red + mix[1, 1] * green + mix[1, 2] * blue
        third[i] = mix[2, 0] * red + mix[2, 1] * green + mix[2, 2] * blue
    for channel in (first, second, third):
        _compress(channel)
    for i in range(first.size):
        x, y, z = first[i], second[i], third[i]
        first[i], second[i], third[i] = (
            float32(116) * y - float32(16),
            float32(500) * (x - y),
            float32(200) * (y - z),
        )


@inline
def _length(x: float, y: float) -> float:
    return np.sqrt(x * x + y * y)


@inline
def _unit(x: float, y: float) -> Vector:
    scale = _ONE / max(_length(x, y), _TINY)
    return x * scale, y * scale


@inline
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1]


@inline
def _cross(a: Vector, b: Vector) -> float:
    return a[0] * b[1] - a[1] * b[0]


@inline
def _turned(a: Vector, by: Vector) -> Vector:
    return a[0] * by[0] - a[1] * by[1], a[0] * by[1] + a[1] * by[0]


@inline
def _saturation(chroma: float) -> float:
    """The root in eq. (4) and (17)."""
    cube = chroma * chroma * chroma
    seventh = cube * cube * chroma
    return np.sqrt(seventh / (seventh + float32(25**7)))


@inline
def _mean_hue(first: Vector, second: Vector) -> Vector:
    """Eq. (14). The sum of nearly opposite hues has lost its digits, so there their difference is turned."""
    side = _ONE if _cross(first, second) >= 0 else -_ONE
    are_near = _dot(first, second) >= 0
    x = first[0] + second[0] if are_near else side * (second[1] - first[1])
    y = first[1] + second[1] if are_near else side * (first[0] - second[0])
    return _unit(x, y)


@inline
def _hue_weight(hue: Vector) -> float:
    """T of eq. (15)."""
    twice = _turned(hue, hue)
    odd = float32(0.32) * _turned(_turned(twice, hue), _AT_6)[0] - float32(0.17) * _dot(hue, _AT_30)
    return _ONE + odd + float32(0.24) * twice[0] - float32(0.2) * _dot(_turned(twice, twice), _AT_63)


@inline
def _rotation(hue: Vector, chroma: float) -> float:
    """R_T of eq. (21). It is nil beyond a right angle from blue."""
    from_blue = unit_angle(_cross(_AT_275, hue), abs(_dot(_AT_275, hue)))
    angle = float32(np.pi / 3) * exp2(-_BLUE_WIDTH * from_blue * from_blue)
    square = angle * angle
    sine = angle * (
        _ONE - square * (float32(1 / 6) - square * (float32(1 / 120) - square * float32(1 / 5040)))
    )
    return float32(-2) * _saturation(chroma) * sine if _dot(_AT_275, hue) > 0 else float32(0)


@inline
def _difference(l1: float, a1: float, b1: float, l2: float, a2: float, b2: float) -> float:
    stretch = float32(1.5) - _HALF * _saturation(_HALF * (_length(a1, b1) + _length(a2, b2)))
    c1, c2 = _length(stretch * a1, b1), _length(stretch * a2, b2)
    h1, h2 = _unit(stretch * a1, b1), _unit(stretch * a2, b2)
    chord = np.copysign(_length(h1[0] - h2[0], h1[1] - h2[1]), _cross(h1, h2))  # 2 sin(dh / 2).
    chroma, hue, from_grey = _HALF * (c1 + c2), _mean_hue(h1, h2), _HALF * (l1 + l2) - float32(50)
    from_grey *= from_grey
    in_l = (l2 - l1) / (_ONE + float32(0.015) * from_grey / np.sqrt(float32(20) + from_grey))
    in_c = (c2 - c1) / (_ONE + float32(0.045) * chroma)
    in_h = np.sqrt(c1 * c2) * chord / (_ONE + float32(0.015) * chroma * _hue_weight(hue))
    return np.sqrt(
        max(in_l * in_l + in_c * in_c + in_h * in_h + _rotation(hue, chroma) * in_c * in_h, float32(0))
    )


@kernel
def _differences(first: np.ndarray, second: np.ndarray, out: np.ndarray) -> None:
    for y in range(out.shape[0]):
        l1, a1, b1, l2, a2, b2 = (
            first[0, y],
            first[1, y],
            first[2, y],
            second[0, y],
            second[1, y],
            second[2, y],
        )
        _to_lab(l1, a1, b1)
        _to_lab(l2, a2, b2)
        row = out[y]
        for x in range(row.size):
            row[x] = _difference(l1[x], a1[x], b1[x], l2[x], a2[x], b2[x])


def colour_differences(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """CIEDE2000 at each place of two float32 stacks of R, G and B planes on 0..1. Both are overwritten."""
    out = np.empty(first.shape[1:], np.float32)
    _differences(first, second, out)
    return out
