"""Read a clip frame by frame: a local video file, or a folder of numbered images."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from percodec.media.files import AnyPath

if TYPE_CHECKING:  # It loads Numba.
    from percodec.media.video.frames import Frame, FrameFormat

VIDEO_SUFFIXES = frozenset(
    {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".y4m", ".ts", ".mts", ".m2ts", ".mpg", ".mpeg"}
    | {".flv", ".wmv", ".ogv", ".mxf", ".nut", ".ivf", ".3gp", ".h264", ".264", ".hevc", ".265"}
)


class Clip(Protocol):
    """A clip that can be read any number of times. It keeps no file open between readings."""

    path: Path
    format: "FrameFormat"
    rate: Fraction  # Nominal frames a second. The frames' own times are what counts.
    length: int | None  # As the file states it, so only good for a progress bar.

    def frames(self) -> Iterator["Frame"]:
        """Yield the frames in the order shown. Damage gives a notice, or an `Error` naming the file."""


def open_clip(path: AnyPath) -> Clip:
    """Open a video file or a folder of numbered images. A name is never taken for a URL."""
    if Path(path).is_dir():
        from percodec.media.video.image_sequence import ImageSequence

        return ImageSequence(Path(path))
    from percodec.media.video.video_file import VideoFile  # Loads PyAV.

    return VideoFile(Path(path))
