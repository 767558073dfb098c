"""What a writer is asked to write."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from percodec.media.video.frames import Frame


@dataclass(frozen=True, eq=False)
class Edit:
    """A clip with some frames changed or added. The arrays have an entry for each frame of the output."""

    times: np.ndarray  # In seconds, on the source's clock. One more gives the end.
    places: np.ndarray  # The source frame whose place it takes, or which it follows.
    is_unchanged: np.ndarray  # Whether it is that frame.
    frames: Callable[[range], Generator[Frame, None, None]]  # Gives any run of them.
    rate: Fraction | None = None  # A steady rate, in place of the source's times.
