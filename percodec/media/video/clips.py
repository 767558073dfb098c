"""Read a clip frame by frame: a local video file, a folder of numbered images, or a sequence of arrays."""

import contextlib
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Protocol, cast

from percodec.errors import Error
from percodec.media.files import AnyFile, is_file, reading
from percodec.media.image.folders import is_image
from percodec.media.image.formats import SIGNATURE_BYTES, sniff

if TYPE_CHECKING:  # It loads the kernels.
    from percodec.media.video.frames import Frame, FrameFormat

AnyClip = AnyFile | Iterable[Any]

VIDEO_SUFFIXES = frozenset(
    {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".y4m", ".ts", ".mts", ".m2ts", ".mpg", ".mpeg"}
    | {".flv", ".wmv", ".ogv", ".mxf", ".nut", ".ivf", ".3gp", ".h264", ".264", ".hevc", ".265"}
)


class Clip(Protocol):
    """A clip that can be read any number of times. It keeps no file open between readings."""

    path: Path
    format: "FrameFormat"
    rate: Fraction  # Nominal frames a second. The frames' own times are what counts.
    has_clock: bool  # If not, the rate is only taken to be 25.
    length: int | None  # As the file states it, so only good for a progress bar.

    def frames(self) -> Iterator["Frame"]:
        """Yield the frames in the order shown. Damage gives a notice, or an `Error` naming the file."""


def _spooled(source: BinaryIO) -> Clip:
    """A clip is read more than once, so a file object is copied to a file that lasts as long as the clip."""
    with contextlib.ExitStack() as cleanup:
        copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="percodec-")), "file-object")
        with reading(source) as file, copy.open("wb") as target:
            shutil.copyfileobj(file, target)
        clip = open_clip(copy)
        weakref.finalize(clip, cleanup.pop_all().close)
    return clip


def open_clip(source: AnyClip) -> Clip:
    """Open any kind of clip. A name is never taken for a URL."""
    if not is_file(source):
        from percodec.media.video.array_clip import ArrayClip

        return ArrayClip(source)
    if not isinstance(source, str | os.PathLike):
        return _spooled(cast(BinaryIO, source))
    if Path(source).is_dir():
        from percodec.media.video.image_sequence import ImageSequence

        return ImageSequence(Path(source))
    from percodec.media.video.video_file import VideoFile  # Loads PyAV.

    return VideoFile(Path(source))


def is_video_file(path: Path) -> bool:
    """The content decides, or for a damaged file the suffix."""
    named_so = path.suffix.lower() in VIDEO_SUFFIXES
    if not path.is_file():
        return named_so and not path.is_dir()
    with contextlib.suppress(OSError), path.open("rb") as file:
        if sniff(file.read(SIGNATURE_BYTES)):
            return False
    if not named_so and not is_image(path):
        with contextlib.suppress(Error):
            return bool(open_clip(path))
    return named_so
