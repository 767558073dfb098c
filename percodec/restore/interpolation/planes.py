"""Bring any frame to the planes that the interpolator works on, and back.

They are float32: luma on 0..255, then any chroma as one array of pairs, then any alpha.
YUV stays as it is, and RGB becomes YCbCr unrounded.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.media.colour import YCBCR
from percodec.media.frames import FrameFormat

Planes = tuple[np.ndarray, ...]

_TO_YCBCR, _TO_RGB = YCBCR.astype(np.float32), np.linalg.inv(YCBCR).astype(np.float32)


def _mixed(matrix: np.ndarray, planes: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [a * planes[0] + b * planes[1] + c * planes[2] for a, b, c in matrix]


def working_planes(planes: Planes, form: FrameFormat) -> list[np.ndarray]:
    """Grow the luma's sides to a multiple of four by repeating its edges, and the other planes in step."""
    floats = [plane.astype(np.float32) for plane in planes]
    if form.is_rgb:
        floats[:3] = _mixed(_TO_YCBCR, floats)
    black, white = form.black_and_white
    floats[0] = (floats[0] - black) * np.float32(255 / (white - black))
    grown = []
    for plane in floats:
        below, right = (
            (whole + -whole % 4) // -(-whole // side) - side
            for whole, side in zip(floats[0].shape, plane.shape, strict=True)
        )
        grown.append(cv2.copyMakeBorder(plane, 0, below, 0, right, cv2.BORDER_REPLICATE))
    return [grown[0], cv2.merge(grown[1:3]), *grown[3:]] if len(grown) >= 3 else grown


def stored_planes(planes: Sequence[np.ndarray], form: FrameFormat, like: Planes) -> Planes:
    """Round working planes to the shapes and the type of those in `like`."""
    single = [plane for each in planes for plane in cv2.split(each)]
    floats = [plane[: model.shape[0], : model.shape[1]] for plane, model in zip(single, like, strict=True)]
    black, white = form.black_and_white
    floats[0] = floats[0] * np.float32((white - black) / 255) + black
    if form.is_rgb:
        floats[:3] = _mixed(_TO_RGB, floats)
    return tuple(np.rint(plane).clip(0, form.peak).astype(like[0].dtype) for plane in floats)
