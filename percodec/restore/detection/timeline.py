"""Read a clip once, and keep a few numbers about each frame."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from percodec.media.video.clips import Clip
from percodec.media.video.excerpts import all_frames
from percodec.media.video.video_file import VideoFile
from percodec.restore.detection.clock import Clock, fit_clock
from percodec.restore.detection.content_time import Beliefs, believe
from percodec.restore.detection.damage import find_damage
from percodec.restore.detection.measures import CELLS, MEASURES, SIZE, Steps
from percodec.restore.thumbnails import thumbnail

STILL = 0.5  # Grey levels. A step that changes less shows no motion.

_SOLID = 1.0  # A frame whose thumbnail deviates by fewer grey levels shows nothing.
_ROW = np.dtype(
    [("time", "f8"), *((name, "f4") for name in ("duration", "level", "contrast", "change")), ("is_key", "?")]
)
_FRAME_BYTES = 2 * CELLS * MEASURES
_IN_MEMORY = 1 << 18  # Bytes of measures. More go to a temporary file.


@dataclass(frozen=True, eq=False)
class Timeline:
    """An entry for each frame. Grey levels are those of its thumbnail."""

    times: np.ndarray  # In seconds. One more gives the end.
    level: np.ndarray  # The mean.
    contrast: np.ndarray  # The standard deviation.
    change: np.ndarray  # The root of the mean squared difference from the last frame that is not blank.
    damage: np.ndarray  # The confidence that it is decoded from packets of which some were lost.
    clock: Clock
    beliefs: Beliefs

    def __len__(self) -> int:
        return len(self.level)

    @property
    def is_blank(self) -> np.ndarray:
        """Whether each frame is of one colour."""
        return self.contrast < _SOLID


def _rows(clip: Clip, spool: IO[bytes], advance: Callable[[], None]) -> Iterator[tuple]:
    steps = Steps()
    for frame in all_frames(clip):
        small = thumbnail(frame.planes, clip.format, SIZE)
        contrast, last = small.std(), steps.recent[-1] if steps.recent else small
        shown = small if contrast >= _SOLID else last
        spool.write(steps.into(shown).tobytes())
        is_key = frame.decoded is None or frame.decoded.key_frame
        change = np.sqrt(np.square(shown - last).mean())
        yield float(frame.time), float(frame.duration), small.mean(), contrast, change, is_key
        advance()


def scan(clip: Clip, advance: Callable[[], None]) -> Timeline:
    """Measure and judge every frame, and call `advance` after each."""
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as spool:

        def measures(frames: slice) -> np.ndarray:
            spool.seek(frames.start * _FRAME_BYTES)
            data = spool.read((frames.stop - frames.start) * _FRAME_BYTES)
            return np.frombuffer(data, np.float16).reshape(-1, CELLS, MEASURES)

        rows = np.fromiter(_rows(clip, spool, advance), _ROW)
        clock = fit_clock(rows["time"])
        beliefs = believe(measures, clock, rows["is_key"], rows["contrast"] < _SOLID)
    if not clip.has_clock:  # A number that is missing from a folder was meant to be there.
        beliefs.missing[:] = 1
    damage = np.zeros(len(rows), np.float16)
    if isinstance(clip, VideoFile) and clip.damaged:
        damage = find_damage(clip.index, clock)
    times = np.append(rows["time"], rows["time"][-1] + rows["duration"][-1])
    return Timeline(times, rows["level"], rows["contrast"], rows["change"], damage, clock, beliefs)


def runs(flags: np.ndarray) -> list[range]:
    """The stretches in which `flags` is true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
