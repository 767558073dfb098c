"""Rate-distortion aware quantisation.

A lone coefficient costs many more bits than one among large neighbours, since it opens a whole
tree. So each coefficient gets a *worth*: the largest step at which it still pays to keep it.
Worth does not depend on the step, so the allocation loop can requantise in one cheap pass.
"""

import numpy as np

from percodec.codec.geometry import BAND_LEVELS
from percodec.runtime.jit import at, inline, kernel, summing_kernel
from percodec.runtime.threads import map_strips

P = np.array([0.98, 0.56, 1.0, 1.0, 0.5, 0.4, 0.3, 0.15, 0.3, 0.2, 0.41], np.float32)
_LARGEST = np.float32(1 << 26)  # Keeps within the format's bitplanes at any step.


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
def _add_relatives(band: np.ndarray, y: int, shift: int, weight: float, company: np.ndarray) -> None:
    if y >> shift < band.shape[0]:
        row = band[y >> shift]
        for x in range(min(company.size, row.size << shift)):
            company[x] += weight * _pull(at(row, x >> shift))


@kernel
def _worth_rows(band: np.ndarray, kin: tuple[np.ndarray, ...], orientation: int, top: int, bottom: int, ring: np.ndarray, worth: np.ndarray, P: np.ndarray) -> None:
    down, along = (P[3], P[4]) if orientation == 1 else (P[4], P[3]) if orientation == 2 else (P[5], P[5])
    for y in range(top - 2, top + 2):
        _pull_row(band, y, ring[y % 5])
    for y in range(top, bottom):
        _pull_row(band, y + 2, ring[(y + 2) % 5])
        a, b, c, d, e = ring[(y - 2) % 5], ring[(y - 1) % 5], ring[y % 5], ring[(y + 1) % 5], ring[(y + 2) % 5]
        out = worth[y]
        for x in range(out.size):
            out[x] = (
                down * (b[x + 2] + d[x + 2] + P[7] * (a[x + 2] + e[x + 2]))
                + along * (c[x + 1] + c[x + 3] + P[7] * (c[x] + c[x + 4]))
                + P[6] * (b[x + 1] + b[x + 3] + d[x + 1] + d[x + 3])
            )
        _add_relatives(kin[0], y, 1, P[8], out)
        _add_relatives(kin[1], y, 0, P[9], out)
        _add_relatives(kin[2], y, 0, P[9], out)
        source = band[y]
        for x in range(out.size):
            loneliness = c[x + 2] / (c[x + 2] + P[2] * out[x] + np.float32(1e-30))
            out[x] = abs(source[x]) / (P[1] + (P[0] - P[1]) * np.sqrt(loneliness))


def worth(bands: list[np.ndarray], band: int) -> np.ndarray:
    """The largest step at which each coefficient of a band is kept."""
    if band <= 3:
        return np.abs(bands[band]) * np.float32(1.8)
    first = band - (band - 1) % 3
    kin = (bands[band - 3], *(bands[cousin] for cousin in range(first, first + 3) if cousin != band))
    out = np.empty_like(bands[band])

    def strip(top: int, bottom: int) -> None:
        ring = np.empty((5, out.shape[1] + 4), np.float32)
        _worth_rows(bands[band], kin, band - first + 1, top, bottom, ring, out, P)

    map_strips(strip, *out.shape)
    return out


@inline
def _log2(value: float) -> float:
    """Within 0.09 of the truth, from the float's own bits."""
    return np.float32(np.float32(value).view(np.int32)) * np.float32(2**-23) - np.float32(127)


@summing_kernel
def _quantise_rows(band: np.ndarray, worths: np.ndarray, step: float, gains: tuple[np.ndarray, np.ndarray], shift: int, top: int, bottom: int, out: np.ndarray, rounding: float) -> float:
    bits, per_step = 0.0, np.float32(1) / step
    for y in range(top, bottom):
        source, limit, target = band[y], worths[y], out[y]
        finer, keener, row_bits = gains[0][y >> shift], gains[1][y >> shift], np.float32(0)
        for x in range(source.size):
            size = abs(source[x]) * per_step * finer[x]
            kept = (limit[x] * keener[x] > step) & (size > np.float32(0.5))
            whole = min(max(np.floor(size + rounding), np.float32(1)), _LARGEST)
            target[x] = np.copysign(whole, source[x]) if kept else np.float32(0)
            row_bits += np.float32(5) + np.float32(1.1) * _log2(whole) if kept else np.float32(0)
        bits += row_bits
    return bits


def quantise(band: np.ndarray, worths: np.ndarray, step: float, gains: tuple[np.ndarray, np.ndarray], shift: int) -> tuple[np.ndarray, float]:
    """Quantise a band, and guess the bits that it will take.

    The first of `gains` divides the step. The second multiplies the worth, which the decoder need not know.
    """
    out = np.empty_like(band)
    bits = map_strips(lambda a, b: _quantise_rows(band, worths, step, gains, shift, a, b, out, P[10]), *band.shape)
    return out, sum(bits)
