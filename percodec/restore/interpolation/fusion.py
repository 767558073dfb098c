"""Weigh the candidates region by region, and mix them into a frame."""

from collections.abc import Sequence

import numpy as np

from percodec.restore.interpolation import network
from percodec.restore.interpolation.candidates import Candidates, predictions, softmax
from percodec.restore.interpolation.evidence import gather
from percodec.transforms.warp import padded, resized, resized_field

_STRIP_CELLS = 1 << 18  # The network takes about 1 kB for each.


def _unfolded(cells: np.ndarray) -> np.ndarray:
    """From (planes, 4, height, width) to planes of twice the size."""
    count, _, height, width = cells.shape
    return cells.reshape(count, 2, 2, height, width).transpose(0, 3, 1, 4, 2).reshape(count, 2 * height, -1)


def criterion_weights(candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """Each side's weight at each pixel, by the criterion alone. Nothing is added to the luma."""
    weights = softmax(candidates.odds())
    shape = candidates.sides.shape[2:]
    return resized(weights.reshape(-1, *weights.shape[2:]), shape), np.zeros(shape, np.float32)


def _corrected(candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    features, remedies = gather(candidates)
    half = features.shape[1:]
    verdict, odds = network.verdict(features).reshape(-1, 4, *half), candidates.odds().reshape(-1, 1, *half)
    changes, gains = verdict[: len(odds)], verdict[len(odds) :]
    weights = softmax(_unfolded(network.CHANGE_GAIN * changes + network.ODDS_GAIN * odds))
    return weights, (_unfolded(gains) * remedies).sum(axis=0)


def learned_weights(candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """Each side's weight at each pixel, as the network corrects it, and what it adds to the luma."""
    height, width = candidates.doubt.shape[1:]
    step = max(_STRIP_CELLS // width // network.MULTIPLE * network.MULTIPLE, 4 * network.REACH)
    if height <= step + network.REACH:
        return _corrected(candidates)
    weights = np.empty((2 * len(candidates.doubt), 2 * height, 2 * width), np.float32)
    added = np.empty(weights.shape[1:], np.float32)
    for top in range(0, height, step):
        start = max(top - network.REACH, 0)
        strips = _corrected(candidates.rows(start, top + step + network.REACH))
        for whole, strip in zip((weights, added), strips, strict=True):
            whole[..., 2 * top : 2 * (top + step), :] = strip[..., 2 * (top - start) :, :][..., : 2 * step, :]
    return weights, added


def mixed_plane(planes: Sequence[np.ndarray], candidates: Candidates, weights: np.ndarray) -> np.ndarray:
    """Make a plane of chroma or alpha with the luma's motion and weights."""
    shape, sources = planes[0].shape, [padded(plane) for plane in planes]
    made = np.zeros(shape, np.float32)
    for field, shares in zip(candidates.fields, resized(weights, shape).reshape(-1, 2, *shape), strict=True):
        sides = (
            predictions(sources, resized_field(field, shape), candidates.t, False) if field.any() else planes
        )
        made += shares[0] * sides[0] + shares[1] * sides[1]
    return made
