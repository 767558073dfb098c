"""Dense optical flow, by the inverse search of Kroeger, Timofte, Dai and Van Gool (2016)."""

import cv2
import numpy as np

_SMALLEST_SIDE = 48  # OpenCV refuses, or misreads, frames that hold too few patches.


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
    flow = search.calc(_bytes(first, below, right), _bytes(second, below, right), start)  # type: ignore[arg-type]
    return np.ascontiguousarray(flow[:height, :width])
