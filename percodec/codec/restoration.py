"""A small trained network that corrects a level's four luma bands just before they are merged.

Quantising loses the faint coefficients that continue an edge, which shows as ringing and blur.
At each place, linear filters measure *shapes* in the four bands. *Gates*, worked out from the
shapes' strengths, say how far to trust each. The correction is a sum of the trusted shapes.
"""

from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, inline, kernel, subroutine
from percodec.runtime.threads import map_strips
from percodec.transforms.wavelet import Quad, empty_quad

RESTORED_LEVELS = (3, 2, 1)
WEIGHT_SCALE = 4096

# Each tap's band, and how far down and along it reads.
TAPS = np.array(
    [(0, down, along) for down in range(-1, 3) for along in range(-1, 3)]
    + [(band, down, along) for band in (1, 2, 3) for down in range(-1, 2) for along in range(-1, 2)]
)

_RUN = 2 * lanes.REGISTER  # Places at a time. A run for each of four units fills the registers.
_RING = 4  # Rows that are kept of each band.
_MARGIN = 16  # Zeros before a row of the ring: a whole cache line.
# Where the runs of each stage start in the scratch space.
_SHAPES, _CLUES, _GATES, _CORRECTIONS, _SCRATCH = (_RUN * runs for runs in (0, 32, 68, 92, 96))
_LOW_TAPS = 16


class Network(NamedTuple):
    """One level's weights, each as (input, output)."""

    shapes: np.ndarray
    gates: np.ndarray
    corrections: np.ndarray


class Level(NamedTuple):
    """A level's LL band with its three quantised bands, and what turns those into coefficients."""

    bands: Quad
    steps: np.ndarray  # Of HL, LH and HH.
    gains: np.ndarray
    row_shift: int


class _Space(NamedTuple):
    ring: np.ndarray  # (band, row, column).
    samples: np.ndarray  # The ring again, flat.
    every: np.ndarray  # 0, 1, 2 and so on.
    stacked: np.ndarray  # The places of runs that follow each other.
    places: np.ndarray  # Each tap's place in the ring, for the row being worked on.
    live: np.ndarray  # The taps that are not all zeros, for the run being worked on.
    kept: np.ndarray  # (band, row, run): whether a tap there can meet a coefficient that is not zero.
    steps: np.ndarray  # The row's steps in HL.
    scratch: np.ndarray
    finished: np.ndarray  # (band, column).


@cache
def trained_networks() -> dict[int, Network]:
    """The weights that the format prescribes, by level."""
    with files("percodec.codec").joinpath("restoration.npz").open("rb") as file, np.load(file) as stored:
        return {
            level: Network(
                *((stored[f"{part}{level}"] / WEIGHT_SCALE).astype(np.float32) for part in Network._fields)
            )
            for level in RESTORED_LEVELS
        }


@inline
def _run(array: np.ndarray, start: int) -> Any:
    return lanes.load(array, start, _RUN)


@subroutine
def _weigh(
    source: np.ndarray,
    places: np.ndarray,
    taps: np.ndarray,
    weights: np.ndarray,
    scratch: np.ndarray,
    target: int,
) -> None:
    """Multiply the runs at the `places` of some `taps` by a matrix, and stack the results at `target`."""
    for unit in range(0, weights.shape[1], 4):
        a = b = c = d = lanes.zeros(_RUN)
        for tap in taps:
            values, row = _run(source, at(places, tap)), weights[np.uint64(tap)]
            a = lanes.add(a, lanes.multiply(values, at(row, unit)))
            b = lanes.add(b, lanes.multiply(values, at(row, unit + 1)))
            c = lanes.add(c, lanes.multiply(values, at(row, unit + 2)))
            d = lanes.add(d, lanes.multiply(values, at(row, unit + 3)))
        lanes.store(scratch, target + unit * _RUN, a)
        lanes.store(scratch, target + (unit + 1) * _RUN, b)
        lanes.store(scratch, target + (unit + 2) * _RUN, c)
        lanes.store(scratch, target + (unit + 3) * _RUN, d)


@inline
def _list_live_taps(space: _Space, y: int, x: int) -> int:
    """Most rows of detail are zeros, and leaving them out of a sum changes nothing."""
    count = _LOW_TAPS
    for tap in range(_LOW_TAPS, len(TAPS), 3):
        for step in range(3):
            space.live[count + step] = tap + step
        count += 3 * space.kept[TAPS[tap, 0], (y + TAPS[tap, 1]) % _RING, x // _RUN]
    return count


@inline
def _normalise(scratch: np.ndarray, count: int, step: Any) -> None:
    """Scale the shapes by their contrast, and note their strengths as the gates' first clues."""
    contrast = lanes.zeros(_RUN)
    for unit in range(count):
        contrast = lanes.add(contrast, lanes.magnitude(_run(scratch, _SHAPES + unit * _RUN)))
    scale = lanes.divide(
        lanes.add(lanes.zeros(_RUN), 1), lanes.add(lanes.multiply(contrast, 1 / count), step)
    )
    for unit in range(count):
        shape = lanes.multiply(_run(scratch, _SHAPES + unit * _RUN), scale)
        lanes.store(scratch, _SHAPES + unit * _RUN, shape)
        lanes.store(scratch, _CLUES + unit * _RUN, lanes.magnitude(shape))


@inline
def _centre(ring: np.ndarray, band: int, y: int, x: int) -> Any:
    return _run(ring, (band * _RING + y % _RING) * ring.shape[2] + _MARGIN + x)


@inline
def _restore_run(network: Network, space: _Space, y: int, x: int) -> None:
    scratch, count, step = space.scratch, network.shapes.shape[1], _run(space.steps, x)
    _weigh(
        space.samples[x:],
        space.places,
        space.live[: _list_live_taps(space, y, x)],
        network.shapes,
        scratch,
        _SHAPES,
    )
    _normalise(scratch, count, step)
    for band in range(1, 4):  # Three more clues: whether each coefficient itself was kept.
        kept = lanes.at_most(lanes.divide(lanes.magnitude(_centre(space.ring, band, y, x)), step), 1)
        lanes.store(scratch, _CLUES + (count + band - 1) * _RUN, kept)
    lanes.store(scratch, _CLUES + (count + 3) * _RUN, lanes.add(lanes.zeros(_RUN), 1))
    _weigh(
        scratch[_CLUES:], space.stacked, space.every[: network.gates.shape[0]], network.gates, scratch, _GATES
    )
    for start in range(0, network.gates.shape[1] * _RUN, _RUN):
        gate = lanes.at_least(_run(scratch, _GATES + start), 0)
        lanes.store(scratch, _GATES + start, lanes.multiply(gate, _run(scratch, _SHAPES + start)))
    _weigh(
        scratch[_GATES:],
        space.stacked,
        space.every[: network.gates.shape[1]],
        network.corrections,
        scratch,
        _CORRECTIONS,
    )
    for band in range(4):
        correction = lanes.multiply(_run(scratch, _CORRECTIONS + band * _RUN), step)
        restored = lanes.add(_centre(space.ring, band, y, x), correction)
        lanes.store(space.finished, band * space.finished.shape[1] + x, restored)


@inline
def _load_low(low: np.ndarray, y: int, ring: np.ndarray) -> None:
    """Put a row of LL in the ring. Beyond its edges, the nearest sample stands in."""
    source, padded = low[min(max(y, 0), low.shape[0] - 1)], ring[0, y % _RING]
    row = padded[_MARGIN:]
    for x in range(source.size):
        row[x] = source[x]
    padded[_MARGIN - 1], row[source.size], row[source.size + 1] = source[0], source[-1], source[-1]


@inline
def _load_details(level: Level, y: int, space: _Space) -> None:
    """Put a row of each other band in the ring, as coefficients. Beyond a band's edges are zeros."""
    ring = space.ring
    for band in range(1, 4):
        row, step = ring[band, y % _RING, _MARGIN:], level.steps[band - 1]
        if 0 <= y < level.bands[band].shape[0]:
            source, gains = level.bands[band][y], level.gains[y >> level.row_shift]
            for x in range(source.size):
                row[x] = source[x] * step / gains[x]
        else:
            for x in range(row.size):
                row[x] = 0
        for run in range(space.kept.shape[2]):
            start = (band * _RING + y % _RING) * ring.shape[2] + _MARGIN + run * _RUN
            sizes = lanes.add(lanes.magnitude(_run(ring, start - 1)), lanes.magnitude(_run(ring, start + 1)))
            space.kept[band, y % _RING, run] = lanes.total(sizes) > 0


@inline
def _start_row(level: Level, space: _Space, y: int) -> None:
    for tap in range(len(TAPS)):
        row = TAPS[tap, 0] * _RING + (y + TAPS[tap, 1]) % _RING
        space.places[tap] = row * space.ring.shape[2] + _MARGIN + TAPS[tap, 2]
    gains, step = level.gains[y >> level.row_shift], level.steps[0]
    for x in range(level.bands[0].shape[1]):
        space.steps[x] = step / gains[x]


@kernel
def _restore_rows(level: Level, network: Network, top: int, bottom: int, space: _Space, out: Quad) -> None:
    for y in range(top - 3, bottom):
        _load_low(level.bands[0], y + 2, space.ring)
        _load_details(level, y + 1, space)
        if y < top:
            continue
        _start_row(level, space, y)
        for x in range(0, space.steps.size, _RUN):
            _restore_run(network, space, y, x)
        for band in range(4):
            if y < out[band].shape[0]:
                source, target = space.finished[band], out[band][y]
                for x in range(target.size):
                    target[x] = source[x]


def _new_space(width: int) -> _Space:
    columns = -(-width // _RUN) * _RUN
    ring, scratch, finished = (
        lanes.aligned(np.zeros(shape, np.float32), np.float32)
        for shape in ((4, _RING, columns + 2 * _MARGIN), (_SCRATCH,), (4, columns))
    )
    every, kept = np.arange(len(TAPS)), np.zeros((4, _RING, columns // _RUN), np.int64)
    steps = np.ones(columns, np.float32)
    return _Space(
        ring, ring.ravel(), every, _RUN * every, every.copy(), every.copy(), kept, steps, scratch, finished
    )


def restore(level: Level, network: Network) -> Quad:
    """The level's four bands as coefficients, corrected."""
    (height, width), diagonal = level.bands[0].shape, level.bands[3].shape
    out = empty_quad(height + diagonal[0], width + diagonal[1])

    def strip(top: int, bottom: int) -> None:
        _restore_rows(level, network, top, bottom, _new_space(width), out)

    map_strips(strip, height, 4 * width)
    return out


def dequantise(level: Level) -> tuple[Quad, tuple[float, ...]]:
    """The level's four bands uncorrected, and the factors that make them coefficients."""
    low, *details = level.bands
    units = np.repeat(1 / level.gains, 1 << level.row_shift, axis=0)
    hl, lh, hh = (band * units[: len(band), : band.shape[1]] for band in details)
    return (low, hl, lh, hh), (1, *level.steps)
