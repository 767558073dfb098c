"""Bring any frame to the planes that the interpolator works on, and back.

They are float32: luma on 0..255, then any chroma as one array of pairs, then any alpha.
YUV stays as it is, and RGB becomes YCbCr unrounded.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from percodec.media.colour import YCBCR
from percodec.media.video.frames import FrameFormat

Planes = tuple[np.ndarray, ...]

_TO_RGB = np.linalg.inv(YCBCR)


def _grown(samples: np.ndarray, form: FrameFormat) -> np.ndarray:
    """Repeat the edges until the luma's sides are multiples of four, and chroma's in step."""
    below, right = (
        (whole + -whole % 4) // -(-whole // side) - side
        for whole, side in zip((form.height, form.width), samples.shape, strict=False)
    )
    return (
        cv2.copyMakeBorder(samples, 0, below, 0, right, cv2.BORDER_REPLICATE) if below or right else samples
    )


def working_planes(planes: Planes, form: FrameFormat) -> list[np.ndarray]:
    """Convert a frame's stored planes."""
    floats: list[np.ndarray]
    if form.is_rgb:
        luma, *chroma = cv2.split(cv2.transform(cv2.merge(planes[:3]).astype(np.float32), YCBCR))
        floats = [luma, cv2.merge(chroma)]
    else:
        groups = (planes[:1], planes[1:3]) if len(planes) >= 3 else (planes[:1],)
        floats = [cv2.merge(group).astype(np.float32) for group in groups]
    if form.has_alpha:
        floats.append(planes[-1].astype(np.float32))
    black, white = form.black_and_white
    floats[0] -= black
    floats[0] *= np.float32(255 / (white - black))
    return [_grown(each, form) for each in floats]


def stored_planes(planes: Sequence[np.ndarray], form: FrameFormat, like: Planes) -> Planes:
    """Round working planes to the shapes and the type of those in `like`."""
    floats: list[np.ndarray] = [plane for each in planes for plane in cv2.split(each)]
    black, white = form.black_and_white
    floats[0] *= np.float32((white - black) / 255)
    floats[0] += black
    if form.is_rgb:
        floats[:3] = cv2.split(cv2.transform(cv2.merge(floats[:3]), _TO_RGB))
    rounded = (np.rint(plane, out=plane).clip(0, form.peak, out=plane) for plane in floats)
    return tuple(
        plane[: model.shape[0], : model.shape[1]].astype(model.dtype)
        for plane, model in zip(rounded, like, strict=True)
    )
