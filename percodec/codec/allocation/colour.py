"""Keep colours from drifting: find the patches that have, and nudge them back."""

import numpy as np

from percodec.codec.allocation.drafts import PATCH, Draft
from percodec.codec.allocation.judge import Judge, pooled, spread
from percodec.media.colour import luma
from percodec.transforms.filters import filter_valid, gaussian_taps

MARGIN = 2e-3  # Covers the rounding error of the drift in float32.
_SMOOTH_SHARE = 0.6  # Of the limit, where there is no texture to hide a tint.
_BUSY = (
    10.0  # The mean fourth difference of luma between patches, in grey levels, that earns the whole limit.
)
_SMOOTH_ALL_OVER = 0.4  # The share of that which no large part of a smooth picture reaches.
_GAIN = 0.45
_NEAR = 0.9  # Patches within this share of the limit are nudged too, or they would be the next to miss.


def soften(plane: np.ndarray, sigma: float) -> np.ndarray:
    """Blur a float32 grid."""
    reach = round(3 * sigma)
    return filter_valid(np.pad(plane, reach, "reflect"), gaussian_taps(2 * reach + 1, sigma))


def _busyness(judge: Judge) -> np.ndarray:
    """From 0 to 1 for each patch: how much texture lies around it. A slope or a bend has none."""
    plane = luma(judge.reference, judge.peak / judge.zoom)
    whole = np.pad(plane, [(0, -side % PATCH) for side in plane.shape], "edge")
    means = np.pad(pooled(whole, PATCH, np.add) / np.float32(PATCH**2), 2, "reflect", reflect_type="odd")
    texture = np.abs(np.diff(means[:, 2:-2], 4, axis=0)) + np.abs(np.diff(means[2:-2], 4, axis=1))
    return np.minimum(soften(texture, 6) / np.float32(_BUSY), 1)


def nudge_for(errors: np.ndarray, misses: np.ndarray) -> np.ndarray:
    """What to add to the colours that are aimed at, so that rounding falls the other way where they miss."""
    return errors * (np.float32(_GAIN) * spread(misses, 1))


class ColourGuard:
    """Watches the drafts of one image. Each look covers only what has changed since the last.

    Bands of hue show in a clear sky long before they reach the limit. So smooth places have lower
    `aims`, and a picture that `is_smooth` all over is held to them.
    """

    def __init__(self, judge: Judge, limit: float) -> None:
        busyness, self._judge, self.limit = _busyness(judge), judge, np.float32(limit - MARGIN)
        self.aims = self.limit * (_SMOOTH_SHARE + (1 - _SMOOTH_SHARE) * busyness)
        self.is_smooth = np.quantile(busyness, 0.9) < _SMOOTH_ALL_OVER
        self.drift, self._errors = np.zeros_like(self.aims), np.zeros((3, *self.aims.shape), np.float32)
        self._seen: Draft | None = None

    def nudge(self, draft: Draft, pixels: np.ndarray, strict: bool = True) -> np.ndarray | None:
        """A nudge, or None if the draft's pixels will do. Unless it is `strict`, the limit alone counts."""
        if self.limit == np.inf:
            return None
        self._judge.score_colours(
            pixels, self.drift, self._errors, draft.changes_since(self._seen) if self._seen else None
        )
        self._seen, most = draft, self.limit * (_SMOOTH_SHARE if strict and self.is_smooth else 1)
        if self.drift.max() <= most:
            return None
        return nudge_for(self._errors, (self.drift > _NEAR * most) & spread(self.drift > most, 8))
