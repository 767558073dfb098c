"""Find what moved on in a frozen frame, such as a clock or a webcam's picture."""

import cv2
import numpy as np

from percodec.media.video.frames import FrameFormat
from percodec.restore.mending.masks import Planes, mixed
from percodec.restore.thumbnails import size_within, thumbnail

_PIXELS = 110_000  # The search runs at no more, so that the sizes below suit any clip.
_PATCH = (5, 5)
_STRONG, _WEAK = 7, 2.5  # Grey levels. A region counts if it changes by the first somewhere.
_OVER_NOISE = 3  # Both rise with the change that coding alone makes to a repeat.
_JOINED = np.ones((13, 13), np.uint8)
_BESIDE = np.ones((9, 81), np.uint8)  # A clock's other digits, which stand still.
_LARGEST = 0.5  # Of the frame. If more has changed, that is no overlay.


def _change(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.sqrt(cv2.blur(np.square(first - second), _PATCH).clip(0))


def _live_regions(live: np.ndarray, motion: np.ndarray) -> np.ndarray:
    """Boxes around what has changed since the freeze began."""
    is_moving = motion > _WEAK
    noise = _OVER_NOISE * float(np.median(live[is_moving])) if is_moving.any() else 0
    is_live = cv2.morphologyEx((live > max(_WEAK, noise)).view(np.uint8), cv2.MORPH_CLOSE, _JOINED)
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(is_live)
    regions = np.zeros(live.shape, np.uint8)
    for label in np.unique(labels[live > max(_STRONG, 2 * noise)]):
        left, top, width, height, _ = boxes[label]
        regions[top : top + height, left : left + width] = 1
    return regions


def under_overlay(made: Planes, frozen: Planes, before: Planes, after: Planes, form: FrameFormat) -> Planes:
    """A made frame, with whatever was not frozen in the frame that it replaces."""
    size = size_within(frozen[0].shape, _PIXELS)
    first, shown, last = (thumbnail(planes, form, size) for planes in (before, frozen, after))
    motion = _change(first, last)
    regions = _live_regions(_change(first, shown), motion)
    if not 0 < regions.mean() < _LARGEST:
        return made
    # Made motion would drag the still parts of an overlay along with the picture around them.
    return mixed(made, frozen, (regions > 0) | (cv2.dilate(regions, _BESIDE) > 0) & (motion < _STRONG))
