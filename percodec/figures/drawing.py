"""The two pictures that a metric can give of an image. Importing this does not load Matplotlib."""

from dataclasses import dataclass

import numpy as np

from percodec.quality.registry import Metric, local_map, weight_map


@dataclass(frozen=True)
class Drawing:
    """A picture of one metric's local scores, or of its `weights`."""

    metric: Metric
    weights: bool = False

    def of_values(self, pixels: np.ndarray, values: np.ndarray) -> bytes:
        """A PNG file of `values` beside an image. Floats are taken to be on 0..255."""
        from percodec.figures.heat_map import heat_map
        from percodec.figures.weight_picture import weight_picture

        shown = np.rint(pixels).astype(np.uint8) if pixels.dtype.kind == "f" else pixels
        if self.weights:
            return weight_picture(shown, values, self.metric.name)
        return heat_map(shown, values, self.metric.name, self.metric.better)

    def of_image(
        self, pixels: np.ndarray, reference: np.ndarray | None = None, data_range: float | None = None
    ) -> bytes:
        """Measure an image, and draw the result."""
        measure = weight_map if self.weights else local_map
        values = measure(self.metric.name, pixels, reference, data_range=data_range)
        return self.of_values(pixels if data_range is None else pixels * np.float32(255 / data_range), values)
