"""Compare frames by small copies of their luma, in which a codec's noise has averaged out."""

import cv2
import numpy as np

from percodec.media.video.frames import FrameFormat
from percodec.transforms.flow import optical_flow

_PIXELS = 14_000
_MISFIT, _PER_LIKENESS = 0.4, 2.2  # The line between fast motion and a cut.
_FLAT = 2  # Grey levels. Rows and columns that vary less are bars, or hold nothing to judge by.


def _shrunk(plane: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    while plane.shape[1] >= 3 * size[0] and plane.shape[0] >= 3 * size[1]:  # Halving is many times faster.
        height, width = (side // 2 for side in plane.shape)
        plane = cv2.resize(plane[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
    return cv2.resize(plane.astype(np.float32), size, interpolation=cv2.INTER_AREA)


def size_within(shape: tuple[int, ...], pixels: int) -> tuple[int, int]:
    """The width and height of a plane that is shrunk, if need be, to about so many pixels."""
    scale = min((pixels / (shape[0] * shape[1])) ** 0.5, 1)
    return max(round(shape[1] * scale), 1), max(round(shape[0] * scale), 1)


def thumbnail(planes: tuple[np.ndarray, ...], form: FrameFormat, size: tuple[int, int]) -> np.ndarray:
    """A frame's luma on 0..255, at this width and height."""
    return form.luma(tuple(_shrunk(plane, size) for plane in planes[: 3 if form.is_rgb else 1]))


def pulled(plane: np.ndarray, flow: np.ndarray, filtering: int = cv2.INTER_LINEAR) -> np.ndarray:
    """Fetch each pixel from where `flow` points."""
    columns, rows = (np.arange(side, dtype=np.float32) for side in plane.shape[1::-1])
    places = flow[..., 0] + columns, flow[..., 1] + rows[:, None]
    return cv2.remap(plane, *places, filtering, borderMode=cv2.BORDER_REPLICATE)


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


def across_cut(before: tuple[np.ndarray, ...], after: tuple[np.ndarray, ...], form: FrameFormat) -> bool:
    """Whether two frames belong to different shots: motion explains little, and the fine detail differs."""
    size = size_within(before[0].shape, _PIXELS)
    first, second = _without_bars(thumbnail(before, form, size), thumbnail(after, form, size))
    if _misfit(first, second) <= _MISFIT / 2:
        return False
    moved = pulled(second, optical_flow(first, second, smoothing=0))
    unexplained = _misfit(first, moved)
    return unexplained > _MISFIT and unexplained > _MISFIT + _PER_LIKENESS * _likeness(first, moved)
