"""Banks of small filters over stacks of planes: the layers of a network, or the bands of a wavelet."""

from typing import Any, NamedTuple

import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, float32, inline, kernel, put, subroutine

_GROUP = 4  # Filters at a time.
# Places at a time. A run for each filter must fit in the registers, and LLVM needs a power of two.
_RUN = 64 if lanes.REGISTER == 16 else 16
_STRIP = 1024  # About as many places as are copied at a time.


class Bank(NamedTuple):
    """Filters, laid out for `convolve`. Build one with `filter_bank`."""

    taps: np.ndarray  # (group, plane * row * column, filter in the group).
    biases: np.ndarray
    filters: int
    side: int


def filter_bank(weights: np.ndarray, biases: np.ndarray | None = None) -> Bank:
    """`weights` has the shape (filters, planes, side, side), with an odd side."""
    filters, spare = len(weights), -len(weights) % _GROUP
    taps = np.pad(weights.reshape(filters, -1), ((0, spare), (0, 0)))
    grouped = taps.reshape(-1, _GROUP, taps.shape[1]).swapaxes(1, 2)
    offsets = np.pad(np.zeros(filters) if biases is None else biases, (0, spare)).astype(np.float32)
    return Bank(np.ascontiguousarray(grouped, np.float32), offsets, filters, weights.shape[-1])


@subroutine
def _frame_row(plane: np.ndarray, y: int, reach: int, repeat_edges: bool, row: np.ndarray) -> None:
    """Copy a row, which may lie outside the plane, and fill `reach` places at each end."""
    height, width = plane.shape
    source, beyond = plane[min(max(y, 0), height - 1)], float32(repeat_edges)
    gain = float32(1) if 0 <= y < height else beyond
    for x in range(width):
        put(row, reach + x, gain * at(source, x))
    for x in range(reach):
        row[x], row[reach + width + x] = beyond * source[0], beyond * source[width - 1]


@inline
def _filled(value: float) -> Any:
    return lanes.add(lanes.zeros(_RUN), value)


@subroutine
def _weigh_run(strip: np.ndarray, start: int, places: np.ndarray, bank: Bank, out: np.ndarray) -> None:
    """Apply every filter to one run of the strip, whose rows lie end to end."""
    for group in range(len(bank.taps)):
        taps, biases = bank.taps[group], bank.biases[_GROUP * group :]
        a, b, c, d = _filled(biases[0]), _filled(biases[1]), _filled(biases[2]), _filled(biases[3])
        for tap in range(places.size):
            values, row = lanes.load(strip, start + places[tap], _RUN), taps[tap]
            a = lanes.multiply_add(values, at(row, 0), a)
            b = lanes.multiply_add(values, at(row, 1), b)
            c = lanes.multiply_add(values, at(row, 2), c)
            d = lanes.multiply_add(values, at(row, 3), d)
        for number, summed in enumerate((a, b, c, d)):
            lanes.store(out, (_GROUP * group + number) * out.shape[1] + start, summed)


@subroutine
def _rectify(source: np.ndarray, leak: float, out: np.ndarray) -> None:
    for x in range(out.size):
        out[x] = max(source[x], leak * source[x])


@kernel
def _convolve(
    planes: np.ndarray,
    bank: Bank,
    leak: float,
    repeat_edges: bool,
    rows: int,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray],
    out: np.ndarray,
) -> None:
    (count, height, width), (strip, sums, places) = planes.shape, scratch
    reach, stride = bank.side // 2, width + bank.side - 1
    for tap in range(places.size):
        plane, place = divmod(tap, bank.side * bank.side)
        places[tap] = plane * strip.shape[1] + place // bank.side * stride + place % bank.side
    for top in range(0, height, rows):
        filled = min(rows, height - top)
        for plane in range(count):
            for y in range(filled + 2 * reach):
                _frame_row(planes[plane], top + y - reach, reach, repeat_edges, strip[plane, y * stride :])
        for start in range(0, filled * stride, _RUN):
            _weigh_run(strip, start, places, bank, sums)
        for number in range(bank.filters):
            for y in range(filled):
                _rectify(sums[number, y * stride :], leak, out[number, top + y])


def _lines(count: int, length: int) -> np.ndarray:
    """Rows with room for a last run. Each takes an odd number of cache lines, so they share no sets."""
    stride = ((length + _RUN) // 16 + 1 | 1) * 16
    return np.zeros((count, stride), np.float32)


def convolve(planes: np.ndarray, bank: Bank, *, leak: float = 1, repeat_edges: bool = False) -> np.ndarray:
    """Correlate a stack of planes with each filter, giving one float32 plane of the same size for each.

    Results below zero are multiplied by `leak`. Beyond the edges lie zeros, unless they are repeated.
    """
    count, height, width = planes.shape
    if count * bank.side**2 != bank.taps.shape[1]:
        raise ValueError(f"The filters take {bank.taps.shape[1] // bank.side**2} planes, not {count}.")
    stride = width + bank.side - 1
    rows = min(max(_STRIP // stride, bank.side), height)
    scratch = (
        _lines(count, (rows + bank.side) * stride),
        _lines(bank.biases.size, rows * stride),
        np.empty(bank.taps.shape[1], np.int64),
    )
    out = np.empty((bank.filters, height, width), np.float32)
    _convolve(np.ascontiguousarray(planes, np.float32), bank, float32(leak), repeat_edges, rows, scratch, out)
    return out
