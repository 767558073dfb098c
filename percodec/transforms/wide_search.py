"""Rough motion of any length, by trying every step on small copies of two frames.

A search from coarse to fine loses a thing that moves further than its own width. This one does not.
"""

import cv2
import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import kernel

_BLOCK, _BLOCKS = 4, 200  # The side of a block, and how many a small copy holds.
_RANGE = 12  # Each way: about a fifth of the picture.
_STEPS = np.indices((2 * _RANGE, 2 * _RANGE))[::-1].reshape(2, -1).T - _RANGE
_TOLL = np.abs(_STEPS).sum(axis=1).astype(np.float32)  # Of equal matches, the nearest wins.


@kernel
def _block_errors(negated: np.ndarray, framed: np.ndarray, out: np.ndarray) -> None:
    """The sum of absolute differences for each block and each step, eight steps across at a time."""
    rows, columns, count = out.shape
    for row in range(rows):
        for column in range(columns):
            for step in range(0, count, 8):
                down, across = divmod(step, 2 * _RANGE)
                total = lanes.zeros(8)
                for y in range(_BLOCK * row, _BLOCK * row + _BLOCK):
                    for x in range(_BLOCK * column, _BLOCK * column + _BLOCK):
                        there = lanes.load(framed, (y + down) * framed.shape[1] + x + across, 8)
                        total = lanes.add(total, lanes.magnitude(lanes.add(there, negated[y, x])))
                lanes.store(out, (row * columns + column) * count + step, total)


def wide_search(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The field from one float32 plane to another, with one step for each block."""
    height, width = first.shape
    shrink = max((height * width / _BLOCKS) ** 0.5, _BLOCK)
    rows, columns = (max(round(side / shrink), 1) for side in (height, width))
    size = _BLOCK * columns, _BLOCK * rows
    here, there = (cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in (first, second))
    errors = np.empty((rows, columns, len(_STEPS)), np.float32)
    _block_errors(
        -here, cv2.copyMakeBorder(there, _RANGE, _RANGE, _RANGE, _RANGE, cv2.BORDER_REPLICATE), errors
    )
    for _ in range(2):  # Each block also counts its neighbours: down, then across.
        framed = np.concatenate([errors[:1], errors, errors[-1:]])
        errors = ((framed[:-2] + framed[2:]) / 4 + errors / 2).swapaxes(0, 1)
    flow = _STEPS[(errors + _TOLL).argmin(axis=2)] * (width / size[0], height / size[1])
    parts = flow.astype(np.float32).transpose(2, 0, 1)
    return np.array(
        [cv2.resize(part, (width, height), interpolation=cv2.INTER_NEAREST_EXACT) for part in parts]
    )
