"""Draw a metric's local map, with its worst window marked."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle, Rectangle

from percodec.figures.saving import figure_bytes
from percodec.media.image.modes import to_eight_bits
from percodec.media.image.writing import over_white

_LONGEST_SIDE = 900  # Of a panel, in dots.
_MARK = "#00e5ff"  # A colour that the colour scale does not hold.


@dataclass(frozen=True, eq=False)
class LocalScores:
    """A local map, and the size of the image that it describes.

    A map that is smaller by one margin on both axes has an entry for each sliding window.
    Any other map is taken for a grid of blocks that covers the image.
    """

    values: np.ndarray
    height: int
    width: int
    better: Literal["higher", "lower"] = "higher"

    @property
    def margin(self) -> int | None:
        """A sliding window's side, less one. None for a grid of blocks."""
        rows, columns = self.values.shape
        margin = self.height - rows
        sliding = margin == self.width - columns and (margin <= 10 or 2 * rows > self.height)
        return margin if sliding else None

    def worst(self) -> tuple[float, tuple[float, float, float, float]]:
        """The worst score, and the left, top, width and height of its window in pixels."""
        index = np.nanargmin(self.values) if self.better == "higher" else np.nanargmax(self.values)
        row, column = divmod(int(index), self.values.shape[1])
        score = float(self.values[row, column])
        if self.margin is not None:
            return score, (column, row, self.margin + 1, self.margin + 1)
        tall, wide = self.height / self.values.shape[0], self.width / self.values.shape[1]
        return score, (column * wide, row * tall, wide, tall)


def _frame(axes: Axes, height: int, width: int) -> None:
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()


def mark_worst(axes: Axes, scores: LocalScores) -> None:
    """Outline the worst window, and ring it so that it can be found in a large picture."""
    _, (left, top, wide, tall) = scores.worst()
    radius = max(wide, tall, 0.03 * max(scores.width, scores.height))
    axes.add_patch(Rectangle((left, top), wide, tall, fill=False, edgecolor=_MARK, linewidth=1))
    for colour, thickness in (("black", 3.5), (_MARK, 1.8)):
        centre = left + wide / 2, top + tall / 2
        axes.add_patch(Circle(centre, radius, fill=False, edgecolor=colour, linewidth=thickness))


def draw_picture(axes: Axes, pixels: np.ndarray) -> None:
    """Show an image, in the coordinates that `draw_map` and `mark_worst` use."""
    height, width = pixels.shape[:2]
    step = max(max(height, width) // (2 * _LONGEST_SIDE), 1)
    shown = to_eight_bits(over_white(pixels[::step, ::step]))
    axes.imshow(shown, cmap="gray", vmin=0, vmax=255, extent=(0, width, height, 0))
    _frame(axes, height, width)


def _shrunk(scores: LocalScores) -> np.ndarray:
    """Keep the worst score of each group of windows. A mean would hide small faults."""
    values = scores.values
    step = -(-max(values.shape) // _LONGEST_SIDE)
    worse = np.fmin if scores.better == "higher" else np.fmax
    for axis in (0, 1):
        values = worse.reduceat(values, np.arange(0, values.shape[axis], step), axis=axis)
    return values


def draw_map(axes: Axes, scores: LocalScores, limits: tuple[float, float] | None = None) -> AxesImage:
    """Show a map over the range `limits`, by default its own. Brighter is always worse."""
    low, high = limits or (float(np.nanmin(scores.values)), float(np.nanmax(scores.values)))
    if low == high:  # A flat map takes the colour of the good end.
        low, high = (low - 1, high) if scores.better == "higher" else (low, high + 1)
    inset = (scores.margin or 0) / 2
    drawn = axes.imshow(
        _shrunk(scores),
        cmap="inferno_r" if scores.better == "higher" else "inferno",
        vmin=low,
        vmax=high,
        extent=(inset, scores.width - inset, scores.height - inset, inset),
    )
    _frame(axes, scores.height, scores.width)
    mark_worst(axes, scores)
    return drawn


def heat_colours(scores: np.ndarray) -> np.ndarray:
    """RGB bytes for scores from 0, the worst, to 1."""
    return colormaps["inferno_r"](np.clip(scores, 0, 1), bytes=True)[..., :3]


def side_by_side(height: int, width: int) -> tuple[Figure, Axes, Axes]:
    """A figure with two panels, for an image and a map of it."""
    wide, tall = (max(side / max(height, width) * _LONGEST_SIDE / 100, 4) for side in (width, height))
    figure = Figure((2 * wide + 1.2, tall + 0.6), layout="compressed")
    picture_axes, map_axes = figure.subplots(1, 2)
    return figure, picture_axes, map_axes


def heat_map(
    pixels: np.ndarray, values: np.ndarray, metric: str, better: Literal["higher", "lower"]
) -> bytes:
    """Make a PNG file that shows an image beside the local map of `metric`."""
    height, width = pixels.shape[:2]
    scores = LocalScores(values, height, width, better)
    score, (left, top, _, _) = scores.worst()
    figure, picture_axes, map_axes = side_by_side(height, width)
    draw_picture(picture_axes, pixels)
    mark_worst(picture_axes, scores)
    picture_axes.set_title(f"Worst window: {score:.4g} at x={left:.0f}, y={top:.0f}")
    map_axes.set_title(f"Local {metric} (brighter is worse)")
    figure.colorbar(draw_map(map_axes, scores), ax=map_axes, fraction=0.04, pad=0.02)
    return figure_bytes(figure)
