"""Judge each candidate for a frame, region by region, with the quality module.

A criterion gives a map of doubt for each candidate. One unit more makes a candidate e times less likely.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from percodec.quality import local_map
from percodec.quality.full_reference.ssim import WINDOW, plane_ssim_map
from percodec.quality.reduced_reference import dnt
from percodec.quality.registry import find
from percodec.quality.video.smoothness import motion_bands, phase_curvature
from percodec.restore.interpolation.phase import blend
from percodec.transforms.warp import resized

_TILE, _TILE_STEP = 96, 64  # Of the regions that get a signature each.


class Contest(NamedTuple):
    """The luma of two frames, and each candidate's two predictions of the frame at time `t`."""

    before: np.ndarray
    after: np.ndarray
    t: float
    sides: np.ndarray  # Of shape (candidates, 2, height, width).


def _doubt(loss: np.ndarray, blur: float, floor: float, power: float) -> np.ndarray:
    pooled = cv2.GaussianBlur(loss, (0, 0), blur)
    return np.float32(power) * np.log(np.maximum(pooled, 0) + np.float32(floor))


def _grown(plane: np.ndarray, side: int) -> np.ndarray:
    return np.pad(plane, [(0, max(side - length, 0)) for length in plane.shape], "symmetric")


def _by_ssim(contest: Contest) -> Sequence[np.ndarray]:
    def loss(sides: np.ndarray) -> np.ndarray:
        return 1 - plane_ssim_map(
            *(cv2.copyMakeBorder(x, *[WINDOW // 2] * 4, cv2.BORDER_REFLECT) for x in sides)
        )

    return [_doubt(loss(sides), 2.5, 0.005, 2.5) for sides in contest.sides]


def _by_iw_ssim(contest: Contest) -> Sequence[np.ndarray]:
    height, width = contest.before.shape

    def loss(sides: np.ndarray) -> np.ndarray:
        grown = (_grown(side.clip(0, 255), find("iw-ssim").min_size) for side in sides)
        return 1 - local_map("iw-ssim", *grown, data_range=255)[:height, :width].astype(np.float32)

    return [_doubt(loss(sides), 2.5, 0.005, 2.5) for sides in contest.sides]


def _by_smoothness(contest: Contest) -> Sequence[np.ndarray]:
    before, after = motion_bands(contest.before), motion_bands(contest.after)

    def loss(sides: np.ndarray) -> np.ndarray:
        trios = zip(before, motion_bands(blend(*sides, contest.t)), after, strict=True)
        bends = (np.abs(phase_curvature(*trio, contest.t))[None] for trio in trios)
        return np.mean([resized(bend, contest.before.shape)[0] for bend in bends], axis=0)

    return [_doubt(loss(sides), 4, 0.1, 1) for sides in contest.sides]


def _signatures(plane: np.ndarray) -> np.ndarray:
    plane = _grown(plane, _TILE)
    tops, lefts = (
        np.linspace(0, side - _TILE, -(-(side - _TILE) // _TILE_STEP) + 1).astype(int) for side in plane.shape
    )
    return np.array([[dnt.features(plane[y : y + _TILE, x : x + _TILE]) for x in lefts] for y in tops])


def _by_dnt(contest: Contest) -> Sequence[np.ndarray]:
    sent = _signatures(contest.before), _signatures(contest.after)

    def loss(sides: np.ndarray) -> np.ndarray:
        found = _signatures(blend(*sides, contest.t))
        distances = (dnt.combine(dnt.log_differences(each, found)).astype(np.float32) for each in sent)
        return resized(blend(*distances, contest.t)[None], contest.before.shape)[0]

    return [_doubt(loss(sides), 1, 0.1, 4) for sides in contest.sides]


CRITERIA: dict[str, Callable[[Contest], Sequence[np.ndarray]]] = {
    "ssim": _by_ssim,
    "iw-ssim": _by_iw_ssim,
    "smoothness": _by_smoothness,
    "dnt": _by_dnt,
}
