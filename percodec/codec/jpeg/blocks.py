"""From pixels to the 8x8 cosine transforms of Y, Cb and Cr."""

from typing import Any, NamedTuple

import numpy as np

from percodec.codec.allocation.judge import pooled
from percodec.media.colour import YCBCR, mix_channels
from percodec.runtime import lanes
from percodec.runtime.jit import at, float32, inline, int32, kernel
from percodec.runtime.threads import map_strips

UNIT = 16  # Coefficients are kept as int16, in sixteenths.

# The row and the column of each coefficient, in the zigzag order of T.81, figure A.6.
FREQUENCIES = np.array(sorted(np.ndindex(8, 8), key=lambda at: (sum(at), at[0] if sum(at) % 2 else at[1])))
_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) * np.sqrt([[1 / 8]] + [[1 / 4]] * 7)
BASIS = np.array(
    [np.outer(_COSINES[row], _COSINES[column]).ravel() for row, column in FREQUENCIES], np.float32
)
ANALYSIS = np.ascontiguousarray(BASIS.T)


class Layout(NamedTuple):
    """An image's size, and how many blocks of luma lie along each side of one of chroma."""

    height: int
    width: int
    factor: int = 1

    @property
    def units(self) -> tuple[int, int]:
        """The grid of the least areas that hold whole blocks of every component."""
        return -(-self.height // (8 * self.factor)), -(-self.width // (8 * self.factor))


@inline
def transform(samples: np.ndarray, matrix: np.ndarray) -> Any:
    """64 numbers times a 64x64 matrix."""
    total = lanes.zeros(64)
    for row in range(64):
        total = lanes.multiply_add(lanes.load(matrix, 64 * row, 64), at(samples, row), total)
    return total


@kernel
def _transform_rows(plane: np.ndarray, matrix: np.ndarray, scratch: np.ndarray, out: np.ndarray) -> None:
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            for y in range(8):
                lanes.store(scratch, 8 * y, lanes.load(plane[8 * row + y], 8 * column, 8))
            lanes.store(scratch, 0, transform(scratch, matrix))
            block = out[row, column]
            for index in range(64):
                block[index] = int32(np.floor(min(max(scratch[index] * UNIT, -32000), 32000) + float32(0.5)))


def coefficients_of(plane: np.ndarray) -> np.ndarray:
    """The blocks of a float32 plane whose sides are multiples of 8, as (row, column, 64)."""
    out = np.empty((len(plane) // 8, plane.shape[1] // 8, 64), np.int16)
    _transform_rows(np.ascontiguousarray(plane), ANALYSIS, np.empty(64, np.float32), out)
    return out


def component(pixels: np.ndarray, channel: int, layout: Layout) -> np.ndarray:
    """The blocks of Y, Cb or Cr of 8-bit pixels. Beyond the image, its edge repeats."""
    side, shrink = 8 * layout.factor, layout.factor if channel else 1
    out = np.empty((*(count * layout.factor // shrink for count in layout.units), 64), np.int16)

    def strip(top: int, bottom: int) -> None:
        rows = pixels[top:bottom]
        plane = mix_channels(rows, YCBCR[channel]) if rows.shape[2] == 3 else rows[..., 0].astype(np.float32)
        plane = np.pad(plane, [(0, -length % side) for length in plane.shape], "edge")
        if shrink > 1:
            plane = pooled(plane, shrink, np.add) / np.float32(shrink**2)
        blocks = coefficients_of(plane if channel else plane - np.float32(128))
        out[top // (8 * shrink) :][: len(blocks)] = blocks

    map_strips(strip, layout.height, layout.width)
    return out
