"""What the allocation asks of a metric. Any metric in the registry that has a reference can answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image

from percodec.codec.allocation.drafts import CELL
from percodec.codec.allocation.judge import Judge
from percodec.media.colour import luma
from percodec.quality import registry
from percodec.quality.inputs import white_level

_FAINT_ERROR = 20  # A squared error so small that a cell's loss says little about its sensitivity.


def _cell_means(local: np.ndarray, height: int, width: int) -> np.ndarray:
    """Average a map over each cell. One that lacks only a border is centred, any other is stretched."""
    rows, columns = -(-height // CELL), -(-width // CELL)
    if 2 * local.shape[0] > height + 1:
        top, left = (height - local.shape[0]) // 2, (width - local.shape[1]) // 2
        bottom, right = CELL * rows - local.shape[0] - top, CELL * columns - local.shape[1] - left
        local = np.pad(local, ((top, bottom), (left, right)), mode="edge")
    return np.asarray(Image.fromarray(np.float32(local)).resize((columns, rows), Image.Resampling.BOX))


def _luma(pixels: np.ndarray) -> np.ndarray:
    return luma(pixels, white_level(pixels, None))


def _loss(scores: np.ndarray | float, metric: registry.Metric) -> np.ndarray:
    shortfall = metric.range[1] - scores if metric.better == "higher" else scores - metric.range[0]
    return np.maximum(shortfall, 1e-6)


@dataclass(frozen=True)
class Criterion:
    """A metric, and the image that drafts are held against."""

    metric: registry.Metric
    judge: Judge

    @cached_property
    def reference(self) -> np.ndarray:
        """The original, as the metric takes it."""
        return self.judge.as_judged(self.judge.reference)

    @cached_property
    def _reference_luma(self) -> np.ndarray:
        return _luma(self.reference)

    def loss(self, pixels: np.ndarray) -> float:
        """How far the metric's score is from a perfect one."""
        return float(
            _loss(registry.score(self.metric.name, self.judge.as_judged(pixels), self.reference), self.metric)
        )

    def squared_error(self, pixels: np.ndarray) -> np.ndarray:
        """The squared error of luma at each pixel."""
        return np.square(_luma(self.judge.as_judged(pixels)) - self._reference_luma)

    def sensitivity(self, pixels: np.ndarray) -> np.ndarray:
        """For each cell, the boost that would even out the loss that a squared error costs.

        A metric that has no map borrows SSIM's.
        """
        from scipy.ndimage import gaussian_filter  # Slow to import, and only the metric tunes need it.

        mapped = self.metric if self.metric.map_function else registry.find("ssim")
        local = _loss(registry.local_map(mapped.name, self.judge.as_judged(pixels), self.reference), mapped)
        loss, error = (_cell_means(grid, *pixels.shape[:2]) for grid in (local, self.squared_error(pixels)))
        octaves = gaussian_filter(np.log2(loss / (error + _FAINT_ERROR)) / 2, 1, mode="nearest")
        low, high = np.quantile(octaves, [0.02, 0.65])
        return (np.clip(octaves, low, high) - low).astype(np.float32)
