"""Tell frames of two fields from progressive ones, whatever their flag says, and take them apart."""

import cv2
import numpy as np

from percodec.media.video.frames import FrameFormat
from percodec.restore.mending.masks import Planes

_MOVED = 6  # Grey levels. Fields differ from each other only where the picture moves.
_COMBED, _COMBED_IF_FLAGGED = 1.25, 0.9


def _combing(lumas: list[np.ndarray]) -> float:
    """Where two frames differ: how unlike a row is to those beside it, over how unlike to those two away.

    A progressive picture gives well under 1. Fields of two moments give more.
    """
    has_moved = cv2.blur(np.abs(lumas[0] - lumas[1]), (5, 5))[2:-2] > _MOVED
    near = sum(np.abs(2 * each[2:-2] - each[1:-3] - each[3:-1])[has_moved].sum() for each in lumas)
    far = sum(np.abs(2 * each[2:-2] - each[:-4] - each[4:])[has_moved].sum() for each in lumas)
    return float(near / (far + 1))


def has_fields(before: Planes, after: Planes, form: FrameFormat) -> bool:
    """Whether the odd and the even rows of two frames show different moments."""
    if form.height < 8 or any(len(plane) % 2 for plane in before):
        return False
    columns = slice(None, None, max(form.width // 360, 1))
    lumas = [form.luma(tuple(plane[:, columns] for plane in planes)) for planes in (before, after)]
    return _combing(lumas) > (_COMBED_IF_FLAGGED if form.interlaced else _COMBED)


def field(planes: Planes, parity: int) -> Planes:
    """The even rows, or the odd ones."""
    return tuple(np.ascontiguousarray(plane[parity::2]) for plane in planes)


def woven(even: Planes, odd: Planes) -> Planes:
    """The inverse of `field`."""
    return tuple(np.stack(pair, axis=1).reshape(-1, pair[0].shape[1]) for pair in zip(even, odd, strict=True))
