"""Rate-distortion aware quantisation.

A lone coefficient costs many more bits than one among large neighbours, since it opens a whole
tree. So each coefficient gets its own dead zone, from its company. Dead zones do not depend on
the step, so the allocation loop can requantise in one cheap pass.
"""

import numpy as np

from percodec.codec.geometry import BAND_ORIENTATIONS
from percodec.runtime.jit import at, float32, inline, kernel, summing_kernel
from percodec.runtime.threads import map_strips

_LONE, _CROWDED = 0.9, 0.51  # Dead zones, in steps.
# The weights of a coefficient's company. The stronger side lies along its band's edges.
_STRONG_SIDE, _WEAK_SIDE, _DIAGONAL_SIDE, _CORNER, _CHILD = map(float32, (1.45, 0.8, 0.65, 0.15, 0.6))
_ROUNDING, _KEEN_ROUNDING = float32(0.43), float32(0.3)
ZONE_UNIT = 128  # A dead zone of one step.
_LARGEST = float32(1 << 26)  # Keeps within the format's bitplanes at any step.

Gains = tuple[np.ndarray, np.ndarray]


@inline
def _pull(value: float) -> float:
    """How much a coefficient counts towards its neighbours' company. The power favours the large."""
    return value * value * abs(value)


@inline
def _pull_row(band: np.ndarray, y: int, row: np.ndarray) -> None:
    """Fill a row that has a margin of zeros at each end."""
    for x in range(row.size):
        row[x] = 0
    if 0 <= y < band.shape[0]:
        source, inner = band[y], row[1:]
        for x in range(source.size):
            inner[x] = _pull(source[x])


@inline
def _neighbours(ring: np.ndarray, y: int, orientation: int, company: np.ndarray) -> None:
    """Sum the pull of the eight nearest coefficients."""
    down = (_STRONG_SIDE, _WEAK_SIDE, _DIAGONAL_SIDE)[orientation - 1]
    along = (_WEAK_SIDE, _STRONG_SIDE, _DIAGONAL_SIDE)[orientation - 1]
    above, own, below = ring[(y - 1) % 3], ring[y % 3], ring[(y + 1) % 3]
    for x in range(company.size):
        corners = above[x] + above[x + 2] + below[x] + below[x + 2]
        company[x] = down * (above[x + 1] + below[x + 1]) + along * (own[x] + own[x + 2]) + _CORNER * corners


@inline
def _add_children(children: np.ndarray, y: int, company: np.ndarray) -> None:
    for down in range(2 * y, min(2 * y + 2, children.shape[0])):
        row = children[down]
        for x in range(min(company.size, row.size // 2)):
            company[x] += _CHILD * (_pull(at(row, 2 * x)) + _pull(at(row, 2 * x + 1)))


@kernel
def _zone_rows(
    band: np.ndarray, children: np.ndarray, orientation: int, top: int, ring: np.ndarray, out: np.ndarray
) -> None:
    company = ring[3, : band.shape[1]]
    least, extra = float32(ZONE_UNIT * _CROWDED), float32(ZONE_UNIT * (_LONE - _CROWDED))
    for y in range(top - 1, top + 1):
        _pull_row(band, y, ring[y % 3])
    for y in range(top, top + out.shape[0]):
        _pull_row(band, y + 1, ring[(y + 1) % 3])
        _neighbours(ring, y, orientation, company)
        _add_children(children, y, company)
        own, zones = ring[y % 3, 1:], out[y - top]
        for x in range(zones.size):
            loneliness = np.sqrt(own[x] / (own[x] + company[x] + float32(1e-30)))
            zones[x] = np.uint8(least + extra * loneliness)


def dead_zones(bands: list[np.ndarray], band: int) -> np.ndarray:
    """For each coefficient of a band, the size below which it does not pay to keep it."""
    height, width = bands[band].shape
    out = np.empty((height, width), np.uint8)
    if band <= 3:
        out[...] = ZONE_UNIT * _CROWDED
        return out
    children = bands[band + 3] if band + 3 < len(bands) else bands[band][:0]

    def strip(top: int, bottom: int) -> None:
        ring = np.empty((4, width + 2), np.float32)
        _zone_rows(bands[band], children, BAND_ORIENTATIONS[band], top, ring, out[top:bottom])

    map_strips(strip, height, width)
    return out


@inline
def _log2(value: float) -> float:
    """Within 0.09 of the truth, from the float's own bits."""
    return float32(float32(value).view(np.int32)) * float32(2**-23) - float32(127)


@summing_kernel
def _quantise_rows(
    band: np.ndarray, zones: np.ndarray, step: float, gains: Gains, shift: int, top: int, out: np.ndarray
) -> float:
    bits, per_step = 0.0, float32(1) / step
    for y in range(top, top + out.shape[0]):
        source, zone, target = band[y], zones[y], out[y - top]
        finer, keener, row_bits = gains[0][y >> shift], gains[1][y >> shift], float32(0)
        for x in range(source.size):
            plain = abs(source[x]) * per_step
            kept = plain * keener[x] * float32(ZONE_UNIT) > float32(zone[x])
            rounding = _ROUNDING + _KEEN_ROUNDING * min(keener[x] / finer[x] - float32(1), float32(1))
            whole = min(max(np.floor(plain * finer[x] + rounding), float32(1)), _LARGEST)
            target[x] = np.copysign(whole, source[x]) if kept else float32(0)
            row_bits += float32(4.2) + _log2(whole) if kept else float32(0)
        bits += row_bits
    return bits


def quantise(
    band: np.ndarray, zones: np.ndarray, step: float, gains: Gains, shift: int, out: np.ndarray
) -> float:
    """Quantise a band into `out`, and guess the bits that it will take.

    The first of `gains` divides the step. The second divides the dead zone, and where it is the larger
    it rounds outwards too, which keeps contrast. A decoder need not know of it.
    """
    return sum(
        map_strips(lambda a, b: _quantise_rows(band, zones, step, gains, shift, a, out[a:b]), *band.shape)
    )
