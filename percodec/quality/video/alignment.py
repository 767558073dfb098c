"""Find out whether each frame of a clip shows the reference frame that it is paired with.

Each frame's thumbnail is held against the reference's at every offset within reach. The likeliest
run of offsets is followed as the frames go by (Viterbi's algorithm), so memory does not grow.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from percodec.quality.video.planes import thumbnail
from percodec.quality.video.shown import Shown
from percodec.runtime.jit import float32, summing_kernel

REACH = 50  # Frames, to either side.

_SIDE = 48
_OFFSETS = np.arange(-REACH, REACH + 1)
_ABSENT = np.full(_SIDE**2, np.nan, np.float32)
_KEPT = 2 * REACH + 2  # Thumbnails of the reference, in a ring.
_NOISE = 0.01  # A squared error between thumbnails that tells nothing.
# Costs are logarithms of squared errors, less that of the pairing in use.
_DOUBT, _MOST_EVIDENCE, _SLIP = 0.12, 2.0, 4.0  # For each frame off it, at most, and for a change.
_SHORTEST_RUN = 4  # A shorter run is a frozen frame or two, and not an offset.
_STILL = 2.0  # A reference whose thumbnails vary by less, in squared levels, has nothing to follow.
_LEAST_LIKENESS = 0.2  # A correlation.
_RANGE_GAIN = 255 / 219


@dataclass(frozen=True)
class _Run:
    start: int
    offset: int
    before: "_Run | None" = None


def _thumbnail(frame: Shown | None) -> np.ndarray:
    if frame is None:
        return _ABSENT
    stored = frame.stored(0)
    plane, peak = (frame.luma, 255) if stored is None else (stored, frame.target.peak)
    small = thumbnail(plane, _SIDE).ravel()
    return (small - small.mean()) * (255 / peak)


@summing_kernel
def _match(ring: np.ndarray, oldest: int, before: np.ndarray, image: np.ndarray, out: np.ndarray) -> None:
    """At each offset, for the change between frames and for the frame: the error and two products."""
    for place in range(out.shape[0]):
        earlier, original = ring[(oldest + place) % _KEPT], ring[(oldest + place + 1) % _KEPT]
        for view in range(2):
            error = shared = power = float32(0)
            for i in range(image.size):
                candidate = original[i] if view else original[i] - earlier[i]
                found = image[i] if view else image[i] - before[i]
                error += (candidate - found) * (candidate - found)
                shared += candidate * found
                power += candidate * candidate
            out[place, view, 0], out[place, view, 1], out[place, view, 2] = error, shared, power


class Aligner:
    """Call `add` for each pair of frames, then `finish`, and then read what was found."""

    def __init__(self) -> None:
        self._originals, self._oldest = np.tile(_ABSENT, (_KEPT, 1)), 0
        self._images = deque([_ABSENT] * (REACH + 2), maxlen=REACH + 2)
        self._frames = 0
        self._costs = np.where(_OFFSETS == 0, 0, _SLIP / 2)
        self._runs = [_Run(0, int(offset)) for offset in _OFFSETS]
        # Along each path: the products of the changes between frames, then those of the frames.
        self._sums = np.zeros((_OFFSETS.size, 2, 3))

    def add(self, reference: Shown | None, image: Shown | None) -> None:
        """Take the next frame of each clip, or None for one that has ended."""
        self._originals[self._oldest] = _thumbnail(reference)
        self._oldest = (self._oldest + 1) % _KEPT
        self._images.append(_thumbnail(image))
        partner = self._originals[(self._oldest + REACH + 1) % _KEPT]
        if self._images[1] is not _ABSENT and not np.isnan(partner[0]):
            self._step(self._images[0], self._images[1])

    def finish(self) -> None:
        """Judge the frames that were waiting for later ones of the reference."""
        for _ in range(REACH):
            self.add(None, None)

    def _step(self, before: np.ndarray, image: np.ndarray) -> None:
        best = int(self._costs.argmin())
        slipping = np.flatnonzero(self._costs > self._costs[best] + _SLIP)
        self._costs[slipping], self._sums[slipping] = self._costs[best] + _SLIP, self._sums[best]
        for state in slipping.tolist():
            self._runs[state] = _Run(self._frames, state - REACH, self._runs[best])
        # The change from the frame before is blind to distortion that stands still.
        matches = np.empty((_OFFSETS.size, 2, 3))
        _match(self._originals, self._oldest, before, image, matches)
        logs = np.log(matches[..., 0] / image.size + _NOISE)
        evidence = (logs - logs[REACH]).clip(-_MOST_EVIDENCE, _MOST_EVIDENCE)
        self._costs += np.where(np.isnan(evidence), 0, evidence).sum(axis=1) / 2
        powers = [np.vecdot(found, found) for found in (image - before, image)]
        known = ~np.isnan(matches[..., :1])
        self._sums[..., :2] += np.where(known, matches[..., 1:], 0)
        self._sums[..., 2:] += np.where(known, np.array(powers)[:, None], 0)
        self._costs[_OFFSETS != 0] += _DOUBT
        self._frames += 1

    def offsets(self) -> list[tuple[int, int]]:
        """Where the offset changes, and to what: from there, frame n shows the reference's n + offset."""
        run: _Run | None = self._runs[int(self._costs.argmin())]
        end = self._frames
        lasting: list[tuple[int, int]] = []
        while run:
            # Frames that an offset puts beyond either end of the reference match other frames by chance.
            if lasting and lasting[-1][0] + run.offset >= self._frames:
                lasting.pop()
            if end - run.start >= min(_SHORTEST_RUN, self._frames):
                if run.start + run.offset <= 0:
                    run = _Run(0, run.offset)
                lasting.append((run.start, run.offset))
            end, run = run.start, run.before
        return [later for earlier, later in pairwise([(0, 0), *lasting[::-1]]) if later[1] != earlier[1]]

    def is_lost(self) -> bool:
        """Whether the motion or the picture fails to follow the reference's, even on the best path."""
        if any(abs(offset) == REACH for _, offset in self.offsets()):  # The best may lie beyond.
            return True
        least = _STILL * _SIDE**2 * self._frames
        return any(
            original > least and shared <= _LEAST_LIKENESS * np.sqrt(original * found)
            for shared, original, found in self._sums[self._costs.argmin()]
        )

    def range_error(self) -> float | None:
        """The clip's contrast over the reference's, if that is what a wrong range tag gives."""
        shared, original, found = self._sums[self._costs.argmin(), 1]
        gain = float(shared / original) if shared > 0.95 * np.sqrt(original * found) else 1.0
        return gain if abs(max(gain, 1 / gain) - _RANGE_GAIN) < 0.03 else None
