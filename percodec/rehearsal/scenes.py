"""The made-up pictures."""

from collections.abc import Iterator

import numpy as np

_SIDE = 192  # Enough for every metric.


def scene(shift: int = 0) -> np.ndarray:
    """RGBA from 0 to 1, with waves, edges and grain."""
    rows, columns, channels = np.indices((_SIDE, _SIDE, 4))
    waves = np.sin((columns + shift) / 7 + channels) * np.sign(np.cos(rows / 11))
    return 0.5 + 0.35 * waves + np.random.default_rng(shift).uniform(-0.1, 0.1, waves.shape)


def pairs() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Two like images, in each depth and with each number of channels."""
    for sample in (np.uint8, np.uint16):
        first, second = ((scene(shift) * np.iinfo(sample).max).astype(sample) for shift in (0, 2))
        for channels in (0, slice(2), slice(3), slice(4)):
            yield first[..., channels], second[..., channels]


def pan() -> list[np.ndarray]:
    """The frames of a short clip."""
    return [(255 * scene(2 * number)[..., :3]).astype(np.uint8) for number in range(8)]
