"""Bend straight paths into curves, using the frames beyond the two neighbours (Li 2009, section 5.2).

A cubic through a point's places in four frames makes the fourth difference of its phase zero, where a
straight path makes the second zero.
"""

import cv2
import numpy as np

from percodec.restore.interpolation.motion import carried, flow_field
from percodec.transforms.warp import padded, resized, warp

P = dict(sig=4, k=0.8, e=20, fs=1)


def _trust(first: np.ndarray, second: np.ndarray, field: np.ndarray) -> np.ndarray:
    """From 1 where a field maps one frame well on to the other, to 0."""
    here, there = resized(np.array([first, second]), field.shape[1:])
    error = cv2.GaussianBlur(np.square(warp(padded(there), field) - here), (0, 0), 2)
    return P["e"] / (P["e"] + error)


class Curvature:
    """Half the acceleration at each of two frames, from the luma of four.

    `reaches` are the times to the outer frames, in units of the time between the inner two.
    """

    def __init__(
        self, lumas: list[np.ndarray], flows: tuple[np.ndarray, ...], reaches: tuple[float, float]
    ) -> None:
        self.flows, self.reaches, self.ends = flows, reaches, []
        earlier, before, after, later = lumas
        trios = (earlier, before, after), (later, after, before)
        for (outer, inner, other), inward, reach in zip(trios, flows, reaches, strict=True):
            outward = flow_field(inner, outer)
            trust = _trust(inner, outer, outward) * _trust(inner, other, inward)
            self.ends.append(np.array([*((inward + outward / reach) / (1 + reach)), trust]))

    def offsets(self, t: float) -> np.ndarray:
        """A field of half size: how far each point lies from its place on the straight path."""
        first, last = (carried(*each) for each in zip(self.ends, self.flows, (t, 1 - t), strict=True))
        share = (t + self.reaches[0]) / (1 + sum(self.reaches))
        bend, trust = (
            first[:2] + np.float32(share) * (last[:2] - first[:2]),
            np.maximum(first[2] * last[2], 0),
        )
        across, down, total = (cv2.GaussianBlur(each, (0, 0), P["sig"]) for each in (*(bend * trust), trust))
        return np.array([across, down]) * (
            np.float32(P["k"] * t * (t - 1)) / (total + np.float32(P.get("z", 1e-3)))
        )
