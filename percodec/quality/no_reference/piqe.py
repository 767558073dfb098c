"""PIQE: the perception-based evaluator of Venkatanath et al. (2015), which needs no training."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from percodec.quality.no_reference.grey import grey_score, greys
from percodec.transforms.local_contrast import normalise

BLOCK = 16
_THRESHOLD = 0.1  # Of an active block's variance, and of a flat edge segment's deviation.
_CENTRE = [7, 8]
_MATLAB_GAP = [7, 9]  # MATLAB leaves these columns out of the surround, where the paper has the centre.


class Masks(NamedTuple):
    """Which pixels lie in blocks that are active, that show artefacts, and that are noisy."""

    activity: np.ndarray
    artefacts: np.ndarray
    noise: np.ndarray


class _Blocks(NamedTuple):
    masks: Masks  # One entry for each block.
    damage: np.ndarray

    @property
    def score(self) -> float:
        """Eq. (10)."""
        return float((self.damage.sum() + 1) / (self.masks.activity.sum() + 1))


def _has_flat_edge(blocks: np.ndarray) -> np.ndarray:
    """Eq. (5) and (6): whether any six neighbouring samples on a block's rim hardly vary."""
    rims = np.stack(
        [blocks[:, 0], blocks[:, -1], blocks[..., 0].swapaxes(1, 2), blocks[..., -1].swapaxes(1, 2)]
    )
    segments = sliding_window_view(np.ascontiguousarray(np.moveaxis(rims, -1, 0)), 6, axis=0)
    return (segments.var(axis=-1, ddof=1) < _THRESHOLD**2).any(axis=(0, 1))


def _judge(mscn: np.ndarray, gap: list[int]) -> _Blocks:
    blocks = mscn.reshape(mscn.shape[0] // BLOCK, BLOCK, -1, BLOCK)
    sums, squares = blocks.sum(axis=1, dtype=np.float64), (blocks**2).sum(axis=1, dtype=np.float64)

    def variance(columns: Any) -> np.ndarray:
        count, total = BLOCK * len(columns), sums[..., columns].sum(axis=-1)
        return np.maximum(squares[..., columns].sum(axis=-1) - total**2 / count, 0) / (count - 1)

    whole = variance(np.arange(BLOCK))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.nan_to_num(np.sqrt(variance(_CENTRE) / variance(np.delete(np.arange(BLOCK), gap))))
        beta = np.abs(ratio - np.sqrt(whole)) / np.maximum(ratio, np.sqrt(whole))  # Eq. (7).
    active = whole > _THRESHOLD
    artefacts, noise = active & _has_flat_edge(blocks), active & (np.sqrt(whole) > 2 * beta)
    return _Blocks(Masks(active, artefacts, noise), artefacts * (1 - whole) + noise * whole)  # Eq. (9).


def _as_matlab(plane: np.ndarray) -> _Blocks:
    padded = np.pad(plane, [(0, -side % BLOCK) for side in plane.shape], "symmetric")
    stretched = np.floor(255 * (np.arange(256) / max(float(padded.max()), 1)) + 0.5).astype(np.float32)
    return _judge(normalise(stretched.take(padded.astype(np.uint8)))[0], _MATLAB_GAP)


def _as_paper(plane: np.ndarray) -> _Blocks:
    bottom, right = ((side - 1) // BLOCK * BLOCK for side in plane.shape)
    return _judge(normalise(plane)[0][BLOCK:bottom, BLOCK:right], _CENTRE)


def plane_piqe(plane: np.ndarray) -> float:
    """`piqe` of a grey plane."""
    return 100 * _as_matlab(plane).score


def piqe(image: Any, *, data_range: float | None = None) -> float:
    """Measure the artefacts and the noise in an image's active 16x16 blocks, as MATLAB does.

    Parameters
    ----------
    image : array_like
        At least 16 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0 to 100. Lower is better. An image with no active block gives 100.

    References
    ----------
    .. [1] Venkatanath et al., "Blind Image Quality Evaluation Using Perception Based Features", 2015,
       eq. (4) to (10). The metric "piqe-2015" is the paper's own form.
    """
    return grey_score("piqe", plane_piqe, image, data_range)


def piqe_2015(image: Any, *, data_range: float | None = None) -> float:
    """PIQE as the paper has it: on 0..1, without the border's blocks, and with no stretch to white."""
    return grey_score("piqe-2015", lambda plane: _as_paper(plane).score, image, data_range)


def _worst(image: Any, data_range: float | None) -> tuple[_Blocks, tuple[int, ...]]:
    planes = greys("piqe", image, data_range)
    return max(map(_as_matlab, planes), key=lambda blocks: blocks.score), planes[0].shape


def piqe_map(image: Any, *, data_range: float | None = None) -> np.ndarray:
    """The damage of each 16x16 block, on 0..100. A block that is not active has none."""
    return 100 * _worst(image, data_range)[0].damage


def piqe_masks(image: Any, *, data_range: float | None = None) -> Masks:
    """Find the blocks that PIQE judges, and what it finds in them.

    Parameters
    ----------
    image, data_range
        As for `piqe`.

    Returns
    -------
    activity, artefacts, noise : ndarray of bool, of shape (height, width)
        The pixels of the blocks that have detail, and of those among them that show blocking or
        blur, and noise.

    References
    ----------
    .. [1] Venkatanath et al. 2015, eq. (4), (6) and (8).
    """
    blocks, (height, width) = _worst(image, data_range)
    return Masks(*(mask.repeat(BLOCK, 0).repeat(BLOCK, 1)[:height, :width] for mask in blocks.masks))
