"""One model of how a clip's content advances against its clock.

Each tick of the clock is a row, whether it has a frame or not. A small network reads the rows: first each
cell along time, so that a step is judged against the motion in the same place, and then all cells together.
tools/detection/train.py trains it.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from percodec.restore.detection.clock import Clock
from percodec.restore.detection.measures import CELLS, MEASURES

CELL_STRIDES, FRAME_STRIDES = (1, 2, 4), (1, 2, 4, 8, 16, 1)  # Between the three taps of each layer.
SIGNS = 5

_REACH = sum(CELL_STRIDES + FRAME_STRIDES)
_LONGEST_HOLE = 12  # Rows. More would only hide the motion on the other side.
_CHUNK = 256  # Frames at a time, which bounds the memory.


class Beliefs(NamedTuple):
    """Probabilities for each frame."""

    repeats: np.ndarray  # It shows the picture before it again, for whatever reason.
    frozen: np.ndarray  # It stands in for a picture that was lost.
    surplus: np.ndarray  # It is a repeat that makes up for a skip nearby.
    skipped: np.ndarray  # A picture is gone just before it, and no time was left for that.
    missing: np.ndarray  # The ticks without a frame, just before it, lost their pictures.


def tick_rows(
    measures: np.ndarray, clock: Clock, is_key: np.ndarray, is_blank: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The network's input: measures and signs for each tick, and the row of each frame."""
    rows = np.cumsum(np.minimum(clock.absent, _LONGEST_HOLE) + 1) - 1
    cells = np.zeros((rows[-1] + 1, CELLS, MEASURES), np.float32)
    signs = np.zeros((len(cells), SIGNS), np.float32)
    signs[:, 0] = 2
    cells[rows] = measures
    error = 2 * clock.error.clip(-1, 1)
    signs[rows] = np.transpose([np.zeros(len(rows)), is_key, is_blank, error, np.sqrt(np.abs(error))])
    return cells, signs, rows


@cache
def _weights() -> dict[str, np.ndarray]:
    with np.load(Path(__file__).with_suffix(".npz")) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def _dense(x: np.ndarray, name: str) -> np.ndarray:
    # Products of stacked matrices are small enough for BLAS to start no threads, which would spin.
    return x @ _weights()[f"{name}.weight"].T + _weights()[f"{name}.bias"]


def _along_time(x: np.ndarray, name: str, strides: tuple[int, ...]) -> np.ndarray:
    for layer, stride in enumerate(strides):
        framed = np.pad(x, [(stride, stride), (0, 0), (0, 0)])
        taps = np.concatenate([framed[: len(x)], x, framed[2 * stride :]], axis=-1)
        x = x + _dense(np.maximum(_dense(taps, f"{name}.{layer}.0"), 0), f"{name}.{layer}.1")
    return x


def probabilities(cells: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """For each row: repeats, lost, surplus and skipped."""
    x = np.maximum(_dense(cells, "measures") + _dense(signs[:, None], "signs"), 0)
    x = _along_time(x, "cell", CELL_STRIDES)
    pooled = [np.maximum(x, 0).mean(axis=1, keepdims=True), x.max(axis=1, keepdims=True), signs[:, None]]
    x = _along_time(_dense(np.concatenate(pooled, axis=-1), "pooled"), "frame", FRAME_STRIDES)
    return 0.5 + 0.5 * np.tanh(_dense(x, "verdict")[:, 0] / 2)


def believe(
    measures: Callable[[slice], np.ndarray], clock: Clock, is_key: np.ndarray, is_blank: np.ndarray
) -> Beliefs:
    """Judge every frame. `measures` gives those of some frames."""
    count = len(is_key)
    beliefs = np.empty((count, len(Beliefs._fields)), np.float16)
    for start in range(0, count, _CHUNK):
        seen = slice(max(start - _REACH - 1, 0), min(start + _CHUNK + _REACH, count))
        part = Clock(*(each[seen] for each in clock))
        cells, signs, rows = tick_rows(measures(seen), part, is_key[seen], is_blank[seen])
        found = probabilities(cells, signs)
        lost = np.cumsum(found[:, 1] * (signs[:, 0] > 0))[rows]
        missing = np.diff(lost, prepend=0) / part.absent.clip(1, _LONGEST_HOLE)
        judged = np.column_stack([found[rows], missing])
        beliefs[start : start + _CHUNK] = judged[start - seen.start :][:_CHUNK]
    return Beliefs(*beliefs.T)
