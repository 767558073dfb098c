"""One scale of a complex wavelet: four Gabor bands, small enough to take again after every warp.

When a picture moves by d, the phase of a band of frequency k turns by k . d (Fleet and Jepson 1990).
A change of brightness or contrast leaves the phase as it is.
"""

import numpy as np

from percodec.runtime.jit import float32, inline, kernel, subroutine
from percodec.transforms.convolution import convolve, filter_bank

_PERIOD, _SPREAD, _REACH = 4.5, 1.1, 2  # In pixels: of the wave, of its envelope, and of the taps.
_ANGLES = np.pi / 4 * np.arange(4)
_WAVES = 2 * np.pi / _PERIOD * np.array([np.cos(_ANGLES), np.sin(_ANGLES)]).T
# Pictures hold more power at low frequencies, so what a band passes lies below its centre.
_FREQUENCIES = (0.85 * _WAVES).astype(np.float32)
_NOISE = float32(1)  # The power of a coefficient whose phase means little.
_DOUBT = float32(0.1)  # Keeps the weight of two coefficients that agree perfectly finite.


def _filters() -> np.ndarray:
    places = np.indices((2 * _REACH + 1,) * 2)[::-1] - _REACH
    envelope = np.exp(-np.square(places).sum(axis=0) / (2 * _SPREAD**2))
    envelope /= envelope.sum()
    waves = envelope * np.exp(1j * np.tensordot(_WAVES, places, 1))
    waves -= envelope * waves.sum(axis=(1, 2), keepdims=True)  # So that a flat picture gives nothing.
    return np.concatenate([waves.real, waves.imag])[:, None]


_BANK = filter_bank(_filters())


def gabor_bands(plane: np.ndarray) -> np.ndarray:
    """A plane's bands, with the shape (2, 4, height, width): real and imaginary, by orientation."""
    return convolve(plane[None], _BANK, repeat_edges=True).reshape(2, len(_WAVES), *plane.shape)


@inline
def _product(a: float, b: float, c: float, d: float) -> tuple[float, float, float]:
    """(a + ib) times the conjugate of (c + id): its two parts, and its magnitude."""
    real, imaginary = a * c + b * d, b * c - a * d
    return real, imaginary, np.sqrt(real * real + imaginary * imaginary)


@subroutine
def _turns(first: np.ndarray, second: np.ndarray, band: int, y: int, out: np.ndarray) -> None:
    """For a row of a band: the weight of each coefficient, and the turn of its phase."""
    a, b, c, d = first[0, band, y], first[1, band, y], second[0, band, y], second[1, band, y]
    weights, turns = out[0], out[1]
    for x in range(a.size):
        real, imaginary, size = _product(a[x], b[x], c[x], d[x])
        weights[x] = size / (size - real + _DOUBT * size + _NOISE)
        # 3 sin / (2 + cos) is the angle up to a quarter turn, and fades at a half turn, which has no sign.
        turns[x] = float32(-3) * imaginary / (size + size + real + float32(1e-9))


@subroutine
def _add_scaled(values: np.ndarray, gain: float, total: np.ndarray) -> None:
    for x in range(total.size):
        total[x] += gain * values[x]


@kernel
def _equations(
    first: np.ndarray, second: np.ndarray, field: np.ndarray, scratch: np.ndarray, out: np.ndarray
) -> None:
    _, height, width = field.shape
    weights, turns = scratch[0], scratch[1]
    for y in range(height):
        across, down, bottom = field[0, y], field[1, y], float32(height - 1)
        for band in range(len(_FREQUENCIES)):
            u, v = _FREQUENCIES[band, 0], _FREQUENCIES[band, 1]
            _turns(first, second, band, y, scratch)
            for x in range(width):
                column, row = float32(x) + across[x], float32(y) + down[x]
                margin = min(min(column, float32(width - 1) - column), min(row, bottom - row))
                weights[x] *= min(max(margin + float32(1.25), float32(0)), float32(1))
                turns[x] = weights[x] * (turns[x] + u * across[x] + v * down[x])
            for term, gain in enumerate((u * u, u * v, v * v, u, v)):
                _add_scaled(weights if term < 3 else turns, gain, out[term, y])


def motion_equations(first: np.ndarray, second: np.ndarray, field: np.ndarray) -> np.ndarray:
    """The normal equations for each pixel's step, from the bands of two frames.

    The `second` frame was read along `field`. The five planes are p, q, r, u and v of
    [[p, q], [q, r]] step = [u, v]. A band's weight grows with the coherence of its phase in the two
    frames, and is zero where the step leaves the frame.
    """
    if not first.shape == second.shape == (2, len(_WAVES), *field.shape[1:]):
        raise ValueError(f"Bands of shapes {first.shape} and {second.shape} do not fit {field.shape}.")
    out = np.zeros((5, *field.shape[1:]), np.float32)
    _equations(first, second, field, np.empty((2, field.shape[2]), np.float32), out)
    return out


@kernel
def _coherence(first: np.ndarray, second: np.ndarray, out: np.ndarray) -> None:
    for x in range(out.size):
        agreement, power = _NOISE, _NOISE
        for band in range(len(_FREQUENCIES)):
            real, _, size = _product(
                first[0, band, x], first[1, band, x], second[0, band, x], second[1, band, x]
            )
            agreement, power = agreement + real, power + size
        out[x] = agreement / power


def phase_coherence(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """How well the phases of two planes agree at each pixel, from -1 to 1.

    It is Re(sum a b*) / sum |a b*| over the bands. CW-SSIM has the magnitude of that sum in its place,
    to forgive the very shift that counts here.
    """
    if first.shape != second.shape:
        raise ValueError(f"Planes of shapes {first.shape} and {second.shape} cannot be compared.")
    out = np.empty(first.shape, np.float32)
    one, other = (gabor_bands(each).reshape(2, len(_WAVES), -1) for each in (first, second))
    _coherence(one, other, out.ravel())
    return out
