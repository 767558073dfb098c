"""Rate-distortion aware quantisation.

A lone coefficient costs many more bits than one among large neighbours, since it opens a whole
tree. So each coefficient gets its own dead zone, from its company. Dead zones do not depend on
the step, so the allocation loop can requantise in one cheap pass.
"""

import numpy as np

from percodec.runtime.jit import at, inline, kernel, summing_kernel
from percodec.runtime.threads import map_strips

P = np.array([0.98, 0.56, 1.0, 1.0, 0.5, 0.4, 0.3, 0.15, 0.3, 0.2, 0.41], np.float32)
_ZONE_UNIT = 128  # A dead zone of one step.
_LARGEST = np.float32(1 << 26)  # Keeps within the format's bitplanes at any step.

Gains = tuple[np.ndarray, np.ndarray]


@inline
def _pull(value: float) -> float:
    """How much a coefficient counts towards its neighbours' company. The power favours the large."""
    return value * value * abs(value)


@inline
def _pull_row(band: np.ndarray, y: int, row: np.ndarray) -> None:
    """Fill a row that has two zeros of margin at each end."""
    row[:] = 0
    if 0 <= y < band.shape[0]:
        source, inner = band[y], row[2:]
        for x in range(source.size):
            inner[x] = _pull(source[x])


@inline
def _neighbours(ring: np.ndarray, y: int, orientation: int, company: np.ndarray, P: np.ndarray) -> None:
    """Sum the pull of the 12 nearest coefficients. Those along the band's edges count most."""
    down, along = (P[3], P[4]) if orientation == 1 else (P[4], P[3]) if orientation == 2 else (P[5], P[5])
    a, b, c, d, e = ring[(y - 2) % 5], ring[(y - 1) % 5], ring[y % 5], ring[(y + 1) % 5], ring[(y + 2) % 5]
    far, diagonal = P[7], P[6]
    for x in range(company.size):
        company[x] = (
            down * (b[x + 2] + d[x + 2] + far * (a[x + 2] + e[x + 2]))
            + along * (c[x + 1] + c[x + 3] + far * (c[x] + c[x + 4]))
            + diagonal * (b[x + 1] + b[x + 3] + d[x + 1] + d[x + 3])
        )


@inline
def _add_relatives(band: np.ndarray, y: int, shift: int, weight: float, company: np.ndarray) -> None:
    if y >> shift < band.shape[0]:
        row = band[y >> shift]
        for x in range(min(company.size, row.size << shift)):
            company[x] += weight * _pull(at(row, x >> shift))


@kernel
def _zone_rows(
    band: np.ndarray, kin: tuple[np.ndarray, ...], orientation: int, top: int, ring: np.ndarray, out: np.ndarray, P: np.ndarray
) -> None:
    company = ring[5, : band.shape[1]]
    lone, crowded, scale = P[0], P[1], P[2]
    for y in range(top - 2, top + 2):
        _pull_row(band, y, ring[y % 5])
    for y in range(top, top + out.shape[0]):
        _pull_row(band, y + 2, ring[(y + 2) % 5])
        _neighbours(ring, y, orientation, company, P)
        _add_relatives(kin[0], y, 1, P[8], company)
        _add_relatives(kin[1], y, 0, P[9], company)
        _add_relatives(kin[2], y, 0, P[9], company)
        own, zones = ring[y % 5, 2:], out[y - top]
        for x in range(zones.size):
            loneliness = np.sqrt(own[x] / (own[x] + scale * company[x] + np.float32(1e-30)))
            zones[x] = np.uint8(np.float32(_ZONE_UNIT) * (crowded + (lone - crowded) * loneliness))


def dead_zones(bands: list[np.ndarray], band: int) -> np.ndarray:
    """For each coefficient of a band, the size below which it does not pay to keep it."""
    out = np.empty(bands[band].shape, np.uint8)
    if band <= 3:
        out[...] = _ZONE_UNIT * P[1]
        return out
    first = band - (band - 1) % 3
    kin = (bands[band - 3], *(bands[cousin] for cousin in range(first, first + 3) if cousin != band))

    def strip(top: int, bottom: int) -> None:
        ring = np.empty((6, out.shape[1] + 4), np.float32)
        _zone_rows(bands[band], kin, band - first + 1, top, ring, out[top:bottom], P)

    map_strips(strip, *out.shape)
    return out


@inline
def _log2(value: float) -> float:
    """Within 0.09 of the truth, from the float's own bits."""
    return np.float32(np.float32(value).view(np.int32)) * np.float32(2**-23) - np.float32(127)


@summing_kernel
def _quantise_rows(
    band: np.ndarray, zones: np.ndarray, step: float, gains: Gains, shift: int, top: int, out: np.ndarray, rounding: float
) -> float:
    bits, per_step = 0.0, np.float32(1) / step
    for y in range(top, top + out.shape[0]):
        source, zone, target = band[y], zones[y], out[y - top]
        finer, keener, row_bits = gains[0][y >> shift], gains[1][y >> shift], np.float32(0)
        for x in range(source.size):
            plain = abs(source[x]) * per_step
            size = plain * finer[x]
            kept = (plain * keener[x] * np.float32(_ZONE_UNIT) > np.float32(zone[x])) & (size > np.float32(0.5))
            whole = min(max(np.floor(size + rounding), np.float32(1)), _LARGEST)
            target[x] = np.copysign(whole, source[x]) if kept else np.float32(0)
            row_bits += np.float32(4.2) + _log2(whole) if kept else np.float32(0)
        bits += row_bits
    return bits


def quantise(band: np.ndarray, zones: np.ndarray, step: float, gains: Gains, shift: int) -> tuple[np.ndarray, float]:
    """Quantise a band, and guess the bits that it will take.

    The first of `gains` divides the step. The second divides the dead zone, which a decoder need not know.
    """
    out = np.empty_like(band)
    bits = map_strips(lambda a, b: _quantise_rows(band, zones, step, gains, shift, a, out[a:b], P[10]), *band.shape)
    return out, sum(bits)
