"""Mix two frames by a map that is drawn on their luma."""

import cv2
import numpy as np

Planes = tuple[np.ndarray, ...]


def mixed(under: Planes, over: Planes, weight: np.ndarray) -> Planes:
    """`over` where `weight` is 1, and `under` where it is 0. The map may be of any size."""
    planes = []
    for low, high in zip(under, over, strict=True):
        share = cv2.resize(weight.astype(np.float32), low.shape[::-1], interpolation=cv2.INTER_LINEAR)
        planes.append(np.rint(low + share * (high.astype(np.float32) - low)).astype(low.dtype))
    return tuple(planes)
