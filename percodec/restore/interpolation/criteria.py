"""Judge a candidate for a frame, region by region, with the quality module.

A criterion takes the luma of the two frames and the time between them, and gives a judge. That takes a
candidate's predictions from the two sides, and maps its doubt at half size. One unit more of doubt makes
a candidate e times less likely.
"""

from collections.abc import Callable

import cv2
import numpy as np

from percodec.quality import local_map
from percodec.quality.full_reference.ssim import WINDOW, plane_ssim_map
from percodec.quality.registry import find
from percodec.quality.video.smoothness import motion_bands, phase_curvature
from percodec.restore.interpolation.motion import coarseness
from percodec.restore.interpolation.phase import blend
from percodec.transforms.warp import resized

Judge = Callable[[np.ndarray, np.ndarray], np.ndarray]

_TILE, _TILE_STEP = 96, 64  # Of the regions that get a signature each.


def _fitted(loss: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """Bring a map over the frame to half the frame's size."""
    return resized(loss[None], (frame.shape[0] // 2, frame.shape[1] // 2))[0]


def _doubt(loss: np.ndarray, *, blur: float, floor: float, power: float) -> np.ndarray:
    """Losses well below the floor are all as good."""
    pooled = cv2.GaussianBlur(loss, (0, 0), blur * coarseness(loss))
    return np.float32(power) * np.log(np.maximum(pooled, 0) + np.float32(floor))


def _grown(plane: np.ndarray, side: int) -> np.ndarray:
    return np.pad(plane, [(0, max(side - length, 0)) for length in plane.shape], "symmetric")


def _by_ssim(before: np.ndarray, after: np.ndarray, t: float) -> Judge:
    """How well the two sides agree."""

    def judge(*sides: np.ndarray) -> np.ndarray:
        margin = WINDOW // 2
        x, y = (
            cv2.copyMakeBorder(side, margin, margin, margin, margin, cv2.BORDER_REFLECT) for side in sides
        )
        return _doubt(1 - _fitted(plane_ssim_map(x, y), before), blur=1, floor=0.005, power=2.8)

    return judge


def _by_iw_ssim(before: np.ndarray, after: np.ndarray, t: float) -> Judge:
    """How well the two sides agree at five scales, where they hold information."""

    def judge(*sides: np.ndarray) -> np.ndarray:
        x, y = (_grown(side.clip(0, 255), find("iw-ssim").min_size) for side in sides)
        local = local_map("iw-ssim", x, y, data_range=255)[: before.shape[0], : before.shape[1]]
        return _doubt(1 - _fitted(local.astype(np.float32), before), blur=1, floor=0.005, power=2.8)

    return judge


def _by_smoothness(before: np.ndarray, after: np.ndarray, t: float) -> Judge:
    """How evenly the phase runs from the frame before, through the candidate, to the frame after."""
    first, last = motion_bands(before), motion_bands(after)

    def judge(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        trios = zip(first, motion_bands(blend(one, other, t)), last, strict=True)
        bends = [_fitted(np.abs(phase_curvature(*trio, t)), before) for trio in trios]
        return _doubt(np.mean(bends, axis=0), blur=2, floor=0.1, power=4)

    return judge


def _by_dnt(before: np.ndarray, after: np.ndarray, t: float) -> Judge:
    """How far each tile of the candidate is from the signatures of that tile in the two frames."""
    from percodec.quality.reduced_reference import dnt  # Slow to import.

    def signatures(plane: np.ndarray) -> np.ndarray:
        plane = _grown(plane, _TILE)
        spans = (side - _TILE for side in plane.shape)
        tops, lefts = (np.linspace(0, span, -(-span // _TILE_STEP) + 1).astype(int) for span in spans)
        return np.array([[dnt.features(plane[y : y + _TILE, x : x + _TILE]) for x in lefts] for y in tops])

    sent = signatures(before), signatures(after)

    def judge(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        found = signatures(blend(one, other, t))
        first, last = (dnt.combine(dnt.log_differences(each, found)).astype(np.float32) for each in sent)
        return _doubt(_fitted(blend(first, last, t), before), blur=1, floor=0.1, power=20)

    return judge


JUDGES: dict[str, Callable[[np.ndarray, np.ndarray, float], Judge]] = {
    "ssim": _by_ssim,
    "iw-ssim": _by_iw_ssim,
    "smoothness": _by_smoothness,
    "dnt": _by_dnt,
}
