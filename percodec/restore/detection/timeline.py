"""Read a clip once, and keep a few numbers about each frame."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass

import numpy as np

from percodec.media.video.clips import Clip
from percodec.restore.thumbnails import compare, thumbnail

SOLID = 1.0  # A frame whose thumbnail deviates by fewer grey levels shows nothing.

_ROW = np.dtype(
    [
        ("time", "f8"),
        *((name, "f4") for name in ("duration", "level", "contrast", "change", "peak", "motion")),
        *((name, "?") for name in ("cut", "named")),
    ]
)


@dataclass(frozen=True, eq=False)
class Timeline:
    """An entry for each frame. Grey levels and pixels are those of its thumbnail.

    `change`, `peak`, `motion` and `cut` compare it with the last frame that was neither solid nor named.
    """

    time: np.ndarray
    duration: np.ndarray
    level: np.ndarray  # The mean.
    contrast: np.ndarray  # The standard deviation.
    change: np.ndarray  # The root of the mean squared difference.
    peak: np.ndarray  # The largest difference.
    motion: np.ndarray
    cut: np.ndarray
    named: np.ndarray  # Whether the user asked to replace it.

    def __len__(self) -> int:
        return len(self.time)

    @property
    def solid(self) -> np.ndarray:
        """Whether each frame is of one colour."""
        return self.contrast < SOLID


def _rows(clip: Clip, named: Container[int], advance: Callable[[], None]) -> Iterator[tuple]:
    last = None
    for number, frame in enumerate(clip.frames()):
        small, is_named = thumbnail(frame.planes, clip.format), number in named
        contrast, step = small.std(), (0.0, 0.0, 0.0, False)
        if contrast >= SOLID and not is_named:
            if last is not None:
                difference = np.abs(small - last)
                step = (np.sqrt(np.square(difference).mean()), difference.max(), *compare(last, small))
            last = small
        yield float(frame.time), float(frame.duration), small.mean(), contrast, *step, is_named
        advance()


def scan(clip: Clip, named: Container[int], advance: Callable[[], None]) -> Timeline:
    """Measure every frame, and call `advance` after each."""
    rows = np.fromiter(_rows(clip, named, advance), _ROW)
    return Timeline(**{name: rows[name] for name in _ROW.names or ()})


def runs(flags: np.ndarray) -> list[range]:
    """The stretches in which `flags` is true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
