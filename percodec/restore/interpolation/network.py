"""A small U-net that corrects the criterion's weights. tools/train_fusion.py trains it.

For each of a cell's four pixels it gives a change to the odds of the eight sides, then the gains of
the two remedies.
"""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from percodec.transforms.convolution import convolve
from percodec.transforms.warp import resized

FEATURES = 69
ODDS_GAIN, CHANGE_GAIN = 0.5, 3.0
MULTIPLE = 4  # Of the features' width and height, since they are halved twice.
REACH = 32  # No output depends on a cell that is further away.
# The planes in, the planes out, and the filter's side.
LAYERS = {
    "entry": (FEATURES, 32, 1),
    "quarter1": (32, 32, 3),
    "quarter2": (32, 32, 3),
    "eighth1": (32, 32, 3),
    "eighth2": (32, 32, 3),
    "eighth3": (32, 32, 3),
    "quarter3": (32, 32, 3),
    "narrow": (32, 16, 1),
    "detail": (16, 32, 3),
    "mix": (32, 32, 1),
    "verdict": (32, 40, 1),
}


def wired(features: Any, layer: Callable[[str, Any, bool], Any], resize: Callable[[Any, float], Any]) -> Any:
    """Pass arrays or tensors through the layers. The flag asks for a rectifier."""
    half = layer("entry", features, True)
    quarter = layer("quarter2", layer("quarter1", resize(half, 0.5), True), True)
    eighth = layer("eighth1", resize(quarter, 0.5), True)
    eighth = eighth + layer("eighth3", layer("eighth2", eighth, True), False)
    quarter = quarter + layer("quarter3", quarter + resize(eighth, 2), False)
    half = half + resize(quarter, 2)
    half = half + layer("detail", layer("narrow", half, False), True)
    return layer("verdict", layer("mix", half, True), False)


@cache
def _weights() -> dict[str, np.ndarray]:
    with files(__package__).joinpath("network.npz").open("rb") as file, np.load(file) as stored:
        return {name: values.astype(np.float32) for name, values in stored.items()}


def _layer(name: str, planes: np.ndarray, rectify: bool) -> np.ndarray:
    return convolve(planes, _weights()[f"{name}.weight"], _weights()[f"{name}.bias"], rectify=rectify)


def _resize(planes: np.ndarray, factor: float) -> np.ndarray:
    if factor < 1:
        return resized(planes, (planes.shape[1] // 2, planes.shape[2] // 2))
    return planes.repeat(2, axis=2).repeat(2, axis=1)


def verdict(features: np.ndarray) -> np.ndarray:
    """Run the network on features whose sides are multiples of `MULTIPLE`."""
    return wired(features, _layer, _resize)
