"""Dense optical flow, by the inverse search of Kroeger, Timofte, Dai and Van Gool (2016)."""

import cv2
import numpy as np

_SMALLEST_SIDE = 48  # OpenCV refuses, or misreads, frames that hold too few patches.
_BLOCK, _BLOCKS, _RANGE = 4, 200, 12  # The wide search: pixels a block, blocks a frame, pixels each way.


def _bytes(plane: np.ndarray, below: int, right: int) -> np.ndarray:
    samples = plane if plane.dtype == np.uint8 else np.clip(plane + 0.5, 0, 255).astype(np.uint8)
    return cv2.copyMakeBorder(samples, 0, below, 0, right, cv2.BORDER_REPLICATE)


def optical_flow(
    first: np.ndarray,
    second: np.ndarray,
    *,
    finest_scale: int = 1,
    patch: int = 8,
    stride: int = 4,
    smoothing: int = 5,
    stiffness: float = 20,
    descents: int = 25,
    relight: bool = True,
    hint: np.ndarray | None = None,
) -> np.ndarray:
    """Find where each pixel of `first` lies in `second`.

    Parameters
    ----------
    first, second : ndarray of shape (height, width)
        Luma on 0..255.
    finest_scale : int
        The search stops at this many halvings of the size. Each makes it four times faster.
    patch, stride : int
        The side of the matched patches, and the distance between them.
    smoothing : int
        Rounds of variational refinement at each scale.
    stiffness : float
        How much that refinement favours smooth motion.
    descents : int
        Steps of gradient descent for each patch.
    relight : bool
        Whether a patch may match one of another brightness.
    hint : ndarray, optional
        A flow that each patch tries as well, at every scale.

    Returns
    -------
    ndarray of shape (height, width, 2)
        float32 steps in pixels: to the right, then down.
    """
    height, width = first.shape
    least = _SMALLEST_SIDE << finest_scale
    below, right = max(least - height, 0), max(least - width, 0)
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    search.setFinestScale(finest_scale)
    search.setPatchSize(patch)
    search.setPatchStride(stride)
    search.setVariationalRefinementIterations(smoothing)
    search.setVariationalRefinementAlpha(stiffness)
    search.setGradientDescentIterations(descents)
    search.setUseMeanNormalization(relight)
    start = None if hint is None else cv2.copyMakeBorder(hint, 0, below, 0, right, cv2.BORDER_REPLICATE)
    flow = search.calc(_bytes(first, below, right), _bytes(second, below, right), start)  # type: ignore[call-overload]
    return np.ascontiguousarray(flow[:height, :width])


def wide_search(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A rough `optical_flow`, by trying every step of up to a fifth of the picture on small copies.

    A search from coarse to fine loses a thing that moves further than its own width. This one does not.
    """
    height, width = first.shape
    shrink = max((height * width / _BLOCKS) ** 0.5, _BLOCK)
    rows, columns = (max(round(side / shrink), 1) for side in (height, width))
    size = _BLOCK * columns, _BLOCK * rows
    here, there = (
        _bytes(cv2.resize(each, size, interpolation=cv2.INTER_AREA), 0, 0) for each in (first, second)
    )
    framed = cv2.copyMakeBorder(there, _RANGE, _RANGE, _RANGE, _RANGE, cv2.BORDER_REPLICATE)
    moved = np.lib.stride_tricks.sliding_window_view(framed, here.shape).reshape(-1, size[0])
    errors = cv2.absdiff(moved, np.tile(here, (len(moved) // size[1], 1)))
    for _ in range(2):  # Halving twice is much faster than quartering.
        errors = cv2.resize(errors, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    blocks = np.pad(errors.reshape(-1, rows, columns), ((0, 0), (1, 1), (1, 1)), "edge").astype(np.uint16)
    blocks = blocks[:, :-2] + 2 * blocks[:, 1:-1] + blocks[:, 2:]
    costs = blocks[..., :-2] + 2 * blocks[..., 1:-1] + blocks[..., 2:]
    steps = np.indices((2 * _RANGE + 1,) * 2)[::-1].reshape(2, -1).T - _RANGE
    best = (costs + np.abs(steps).sum(axis=1).astype(np.uint16)[:, None, None]).argmin(
        axis=0
    )  # Ties stay put.
    flow = (steps[best] * (width / size[0], height / size[1])).astype(np.float32)
    return cv2.resize(flow, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
