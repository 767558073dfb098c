"""Draw how much each place counts in a weighted metric."""

import numpy as np

from percodec.figures.heat_map import draw_picture, side_by_side
from percodec.figures.saving import figure_bytes

_MOST_SAMPLES = 1800  # Along a side.


def weight_picture(pixels: np.ndarray, weights: np.ndarray, metric: str) -> bytes:
    """Make a PNG file that shows an image beside its weights, which have its size."""
    height, width = weights.shape
    figure, picture_axes, map_axes = side_by_side(height, width)
    draw_picture(picture_axes, pixels)
    step = -(-max(height, width) // _MOST_SAMPLES)
    drawn = map_axes.imshow(weights[::step, ::step], cmap="viridis", vmin=0, extent=(0, width, height, 0))
    map_axes.set_axis_off()
    map_axes.set_title(f"Weights of {metric} (brighter counts more)")
    figure.colorbar(drawn, ax=map_axes, fraction=0.04, pad=0.02)
    return figure_bytes(figure)
