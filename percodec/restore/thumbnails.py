"""Compare frames by small copies of their luma, in which a codec's noise has averaged out."""

from typing import NamedTuple

import cv2
import numpy as np

from percodec.media.video.frames import FrameFormat
from percodec.transforms.flow import optical_flow

_PIXELS = 14_000
_MISFIT, _PER_LIKENESS = 0.4, 2.2  # The line between fast motion and a cut.
_FLAT = 2  # Grey levels. Rows and columns that vary less are bars, or hold nothing to judge by.


class Comparison(NamedTuple):
    """How a thumbnail follows from another."""

    motion: float  # The mean step, in the thumbnail's pixels.
    is_cut: bool


def _shrunk(plane: np.ndarray, factor: int) -> np.ndarray:
    height, width = (side // factor for side in plane.shape)
    bands = plane[: height * factor, : width * factor].reshape(height, factor, -1)
    rows = bands.sum(axis=1, dtype=np.uint16 if plane.itemsize == 1 else np.uint32).astype(np.float32)
    return cv2.resize(rows, (width, height), interpolation=cv2.INTER_AREA) / np.float32(factor)


def thumbnail(planes: tuple[np.ndarray, ...], form: FrameFormat) -> np.ndarray:
    """A frame's luma on 0..255, at about 160x90."""
    factor = min(int((form.width * form.height / _PIXELS) ** 0.5 + 0.7) or 1, form.width, form.height, 256)
    return form.luma(tuple(_shrunk(plane, factor) for plane in planes[: 3 if form.is_rgb else 1]))


def _without_bars(first: np.ndarray, second: np.ndarray) -> list[np.ndarray]:
    """Black bars are alike in any two shots."""
    high, low = np.maximum(first, second), np.minimum(first, second)
    columns, rows = (np.flatnonzero(high.max(axis) - low.min(axis) > _FLAT) for axis in (0, 1))
    if not (rows.size and columns.size):
        return [first, second]
    top, left = (kept[0] + (kept[0] > 0) for kept in (rows, columns))  # An edge row is part bar.
    bottom, right = (max(kept[-1], start + 1) for kept, start in ((rows, top), (columns, left)))
    cropped = [each[top:bottom, left:right] for each in (first, second)]
    return cropped if cropped[0].size else [first, second]


def _likeness(first: np.ndarray, second: np.ndarray) -> float:
    """The local correlation of fine detail, where there is any: 1 at best, and near 0 by chance."""
    x, y = (each - cv2.blur(each, (5, 5)) for each in (first, second))
    damped = cv2.blur(x * x + y * y, (9, 9)) + 8
    return float((2 * cv2.blur(x * y, (9, 9)) / damped).sum() / ((1 - 8 / damped).sum() + 1e-3))


def _misfit(first: np.ndarray, second: np.ndarray) -> float:
    """The mean difference, over the contrast. Unrelated pictures give about 1."""
    return float(np.abs(first - second).mean() / ((first.std() + second.std()) / 2 + _FLAT))


def compare(first: np.ndarray, second: np.ndarray) -> Comparison:
    """Follow the motion. It is a cut if much is left unexplained, and the fine detail does not match."""
    first, second = _without_bars(first, second)
    flow = optical_flow(first, second, smoothing=0)
    across, down = flow[..., 0], flow[..., 1]
    columns, rows = (np.arange(side, dtype=np.float32) for side in first.shape[::-1])
    places = across + columns, down + rows[:, None]
    moved = cv2.remap(second, *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    unexplained = _misfit(first, moved)
    is_cut = unexplained > _MISFIT and unexplained > _MISFIT + _PER_LIKENESS * _likeness(first, moved)
    return Comparison(float(np.sqrt(across * across + down * down).mean()), bool(is_cut))


def across_cut(before: tuple[np.ndarray, ...], after: tuple[np.ndarray, ...], form: FrameFormat) -> bool:
    """Whether the planes of two frames belong to different shots."""
    first, second = thumbnail(before, form), thumbnail(after, form)
    return _misfit(*_without_bars(first, second)) > _MISFIT / 2 and compare(first, second).is_cut
