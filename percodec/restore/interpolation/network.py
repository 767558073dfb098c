"""A small U-Net that corrects the candidates' weights, and then filters the frame, place by place.

It paints nothing of its own: it only weighs and filters the pixels of the two frames.
`tools/train_mixing.py` trains it.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from percodec.restore.interpolation.candidates import Candidates
from percodec.restore.interpolation.clues import gather_clues
from percodec.restore.interpolation.mixing import weighted_sum, weights_from
from percodec.restore.interpolation.motion import View, halved
from percodec.transforms.convolution import Bank, convolve, filter_bank
from percodec.transforms.warp import resized

LEAK = 0.1
_STIR = 0.25  # Grey levels. Where the two frames differ by less, the filters fade out.


class _Model(NamedTuple):
    layers: dict[str, Bank]
    filters: Bank  # Over the `texture`.
    trust: np.float32  # In the odds that it corrects.


@cache
def _model() -> _Model:
    with np.load(Path(__file__).with_name("network.npz")) as file:
        names = [name.removesuffix(".bias") for name in file if name.endswith(".bias")]
        layers = {name: filter_bank(file[f"{name}.weight"], file[f"{name}.bias"]) for name in names}
        return _Model(layers, filter_bank(file["filters"]), np.float32(file["trust"]))


def _through(planes: np.ndarray, *names: str) -> np.ndarray:
    for name in names:
        planes = convolve(planes, _model().layers[name], leak=LEAK)
    return planes


def _pooled(planes: np.ndarray) -> np.ndarray:
    _, height, width = planes.shape
    return halved(np.pad(planes, ((0, 0), (0, height % 2), (0, width % 2)), "edge"))


def _joined(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    for plane, addend in zip(fine, coarse, strict=True):
        plane += cv2.resize(addend, None, fx=2, fy=2)[: plane.shape[0], : plane.shape[1]]
    return fine


def _advice(clues: np.ndarray) -> np.ndarray:
    """A term for the odds of each side, and then a gain for each filter."""
    fine = _through(clues, "enter")
    near = _through(_pooled(fine), "near_1", "near_2")
    far = _through(_pooled(near), "far_1", "far_2")
    near = _through(_joined(near, far), "near_3")
    return convolve(_through(_joined(fine, near), "join"), _model().layers["leave"])


def texture(luma: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """What the filters read: a made frame's detail, and how the last candidate, the still one, differs."""
    planes = np.empty((2, *luma.shape), np.float32)
    np.subtract(luma, cv2.GaussianBlur(luma, (13, 13), 2.5, planes[0]), out=planes[0])
    np.subtract(cv2.addWeighted(sides[-1, 0], 0.5, sides[-1, 1], 0.5, 0, planes[1]), luma, out=planes[1])
    return planes


def trained_mix(candidates: Candidates, views: Sequence[View]) -> tuple[np.ndarray, np.ndarray]:
    """The made luma, and the weights of the candidates' sides in it."""
    advice, odds = _advice(gather_clues(candidates, views)), _model().trust * candidates.odds()
    terms, gains = np.split(resized(advice, odds.shape[2:]), [2 * len(odds)])
    weights = weights_from(odds + terms.reshape(odds.shape))
    luma = weighted_sum(candidates.sides, weights)
    # What stands quite still, as on a screen, must stay exact.
    gains *= np.minimum(cv2.blur(cv2.absdiff(views[0].luma, views[1].luma), (5, 5)) / np.float32(_STIR), 1)
    luma += weighted_sum(convolve(texture(luma, candidates.sides), _model().filters), gains)
    return luma, weights
