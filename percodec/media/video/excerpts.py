"""Read any kind of clip for a repair: all its frames, some of them, or only their times."""

from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.media.video.clips import Clip
from percodec.media.video.frames import Frame
from percodec.media.video.video_file import VideoFile


def all_frames(clip: Clip) -> Iterator[Frame]:
    """The frames in order. Their size may change."""
    return clip.frames(any_size=True) if isinstance(clip, VideoFile) else clip.frames()


def frame_times(clip: Clip) -> np.ndarray:
    """The seconds at which each frame starts, and then those at which the last one ends."""
    if isinstance(clip, VideoFile):
        return np.append(clip.index.frames["tick"], clip.index.end) * float(clip.time_base)
    times = [(float(frame.time), float(frame.time + frame.duration)) for frame in clip.frames()]
    return np.array([*(start for start, _ in times), times[-1][1]])


class Excerpt:
    """Gives the frames of some numbers. It decodes each once, and holds those that may still be asked for."""

    def __init__(self, clip: Clip, numbers: Any, **options: Any) -> None:
        """`options` go to a video file's `Decoder`."""
        self._frames = self._read(clip, np.unique(np.asarray(numbers, np.int64)), options)
        self._held: dict[int, Frame] = {}

    @staticmethod
    def _read(clip: Clip, numbers: np.ndarray, options: Any) -> Generator[tuple[int, Frame], None, None]:
        if isinstance(clip, VideoFile):
            yield from zip(map(int, numbers), clip.frames_at(numbers, **options), strict=False)
        else:
            yield from (
                each
                for each in enumerate(clip.frames())
                if each[0] in numbers[numbers.searchsorted(each[0]) :][:1]
            )
        raise Error(f"{clip.path}: The clip changed while it was being read.")

    def take(self, *numbers: int) -> list[Frame]:
        """These frames. No later call may ask for one before all of them."""
        while not self._held.keys() >= {*numbers}:
            number, self._held[number] = next(self._frames)
        self._held = {number: frame for number, frame in self._held.items() if number >= min(numbers)}
        return [self._held[number] for number in numbers]

    def close(self) -> None:
        """Close the file."""
        self._frames.close()
