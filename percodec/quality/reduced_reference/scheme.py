"""What a reduced-reference metric is made of: a sender, and a receiver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from percodec.quality.inputs import lumas


@dataclass(frozen=True)
class Scheme:
    """`features` takes a luma plane. `distance` takes such features, another plane, and any options."""

    name: str
    features: Callable[[np.ndarray], np.ndarray]
    distance: Callable[..., float]

    def send(self, reference: Any, data_range: float | None) -> np.ndarray:
        """One set of features, or with alpha two: over black and over white."""
        return np.array([self.features(plane) for (plane,) in lumas(self.name, [reference], data_range)])

    def receive(self, sets: np.ndarray, image: Any, data_range: float | None, **options: Any) -> float:
        """The worse distance over the backdrops. Without alpha, one view stands for both."""
        planes = [plane for (plane,) in lumas(self.name, [image], data_range)]
        ends = (0, -1) if max(len(sets), len(planes)) > 1 else (0,)
        return max(self.distance(sets[end], planes[end], **options) for end in ends)

    def compare(self, images: Sequence[Any], data_range: float | None, **options: Any) -> float:
        """Send and receive at once, with both images at hand."""
        pairs = lumas(self.name, images, data_range)
        return max(self.distance(self.features(x), y, **options) for x, y in pairs)
