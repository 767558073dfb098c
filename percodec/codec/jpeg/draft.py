"""The drafts of a JPEG file. They are looked at through libjpeg-turbo, as viewers will see them."""

import io
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from PIL import JpegImagePlugin

from percodec.codec.allocation.drafts import Window
from percodec.codec.allocation.judge import spread
from percodec.codec.jpeg.blocks import Layout
from percodec.codec.jpeg.writing import Frame, quick_file, smallest_file

HEADERS = 280  # About the bytes of the tables and the markers.


def _decoded(frame: Frame, window: Window) -> np.ndarray:
    """Decode a file of just the blocks around a window. Smoothing chroma reaches into the next."""
    height, width, factor = frame.layout
    units = window.grown(factor - 1 and 2, (height, width)).coarser(8 * factor)
    around, (luma, *chroma) = units.finer(8 * factor).grown(0, (height, width)), frame.parts
    parts = [luma[units.finer(factor).slices], *(blocks[units.slices] for blocks in chroma)]
    layout = Layout(around.bottom - around.top, around.right - around.left, factor)
    file = quick_file(Frame(layout, frame.steps, list(map(np.ascontiguousarray, parts))))
    pixels = np.atleast_3d(np.asarray(JpegImagePlugin.JpegImageFile(io.BytesIO(file))))
    return np.ascontiguousarray(pixels[window.within(around)])


@dataclass(eq=False)
class Draft:
    """Quantised blocks, with the segments of metadata that go before them."""

    frame: Frame
    bits: float
    metadata: bytes
    baseline: bool
    gloom: float = 0

    def __post_init__(self) -> None:
        self.overhead = len(self.metadata) + HEADERS

    @cached_property
    def _file(self) -> bytes:
        return smallest_file(self.frame, self.metadata, self.baseline)

    def file(self) -> bytes:
        """Code the draft, once."""
        return self._file

    def pixels(self, window: Window) -> np.ndarray:
        """What libjpeg-turbo gives there."""
        return _decoded(self.frame, window)

    def sketch(self, window: Window) -> np.ndarray:
        """Luma alone."""
        layout, steps, parts = self.frame
        return _decoded(Frame(layout._replace(factor=1), steps, parts[:1]), window)[..., 0]

    def changes_since(self, earlier: Any) -> np.ndarray:
        """The blocks that differ, and the neighbours of those of halved chroma."""
        (height, width, factor), steps, parts = self.frame
        rows, columns = Layout(height, width).units
        changed = np.full(
            (rows, columns),
            earlier.frame.layout.factor != factor or not np.array_equal(earlier.frame.steps, steps),
        )
        for channel, (now, then) in enumerate(zip(parts, earlier.frame.parts, strict=True)):
            if now is not then and not changed.all():
                found = (now.view(np.int64) != then.view(np.int64)).any(axis=2)
                if channel and factor > 1:
                    found = spread(found.repeat(factor, 0).repeat(factor, 1), 1)
                changed |= found[:rows, :columns]
        return changed
