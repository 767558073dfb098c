"""Round by rate and distortion: set each coefficient's dead zone from its price.

A coefficient is worth keeping if that saves more squared error than its bits are worth. Its price
depends on which of its neighbours are kept, so the choices are made softly at first, and hardened
over a few sweeps. That lets a whole clump or tree go, where no single member would.
"""

import numpy as np

from percodec.codec.geometry import BAND_LEVELS, BANDS, first_band
from percodec.codec.perc.draft import Draft
from percodec.codec.perc.prices import (
    CLUES,
    MARGIN,
    SIZE_OF_ONE,
    Family,
    Network,
    family,
    gather,
    price,
    trained_network,
)
from percodec.codec.perc.quantiser import ZONE_UNIT
from percodec.codec.perc.source import Source
from percodec.runtime.jit import kernel

_WORTH = 0.05  # Steps of dead zone for each bit.
_NARROWEST, _WIDEST = 0.45, 1.3
_SOFTNESSES = 0.3, 0.01  # For each sweep, the span of sizes over which a coefficient is partly kept.
_SIZES = np.rint(SIZE_OF_ONE * np.minimum(np.r_[0, 1 + np.log2(np.arange(1, 9))], 3.9)).astype(np.int8)
_SIGNED_SIZES = np.r_[_SIZES, -_SIZES[:0:-1]]


def sizes_of(bands: list[np.ndarray]) -> list[np.ndarray]:
    """Quantised bands as the prices see them. The three of a level get one shape."""
    sizes = []
    for number, band in enumerate(bands):
        hl, lh = bands[first_band(BAND_LEVELS[number]) :][:2]
        padded = np.zeros((len(hl) + 2 * MARGIN, lh.shape[1] + 2 * MARGIN), np.int8)
        inner = padded[MARGIN : MARGIN + len(band), MARGIN : MARGIN + band.shape[1]]
        inner[...] = _SIGNED_SIZES[band.clip(-8, 8).astype(np.intp)]
        sizes.append(padded)
    return sizes


@kernel
def _sweep(
    values: np.ndarray, zones: np.ndarray, kin: Family, network: Network, softness: float, clues: np.ndarray
) -> None:
    """Set the zones of a band whose `values` are in steps. Its sizes follow, for the next to see."""
    for y in range(values.shape[0]):
        row = values[y]
        for x in range(row.size):
            size, sign = abs(row[x]), 1 if row[x] > 0 else -1
            if _NARROWEST < size < _WIDEST:
                bits = price(network, gather(kin, y, x, sign, clues), clues)
                zone = min(max(0.5 + _WORTH * bits, _NARROWEST), _WIDEST)
                zones[y, x] = zone * ZONE_UNIT
                kept = min(max(0.5 + (size - zone) / softness, 0.0), 1.0)
                kin.own[y + MARGIN, x + MARGIN] = sign * kept * SIZE_OF_ONE


def price_zones(source: Source, draft: Draft) -> None:
    """Give the colour channels of a source the dead zones that pay at a draft's steps."""
    channels, clues = draft.channels[: draft.header.colours], np.empty(CLUES, np.float32)
    sizes = [sizes_of(channel.bands) for channel in channels]
    for softness in _SOFTNESSES:
        for channel in channels:
            for number in reversed(range(first_band(5), BANDS)):
                if (zones := source.zones(channel.index).get(number)) is not None:
                    values = source.values(channel.index)[number] / channel.steps_of(number)
                    _sweep(
                        values,
                        zones,
                        family(sizes, channel.index, number),
                        trained_network(),
                        softness,
                        clues,
                    )
