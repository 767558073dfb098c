"""Read a clip frame by frame: a video file, raw YUV, a pipe, a folder of numbered images, or arrays."""

import contextlib
import io
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Protocol, cast

from percodec.errors import Error
from percodec.media.files import AnyFile, is_file, is_special, naming, reading
from percodec.media.image.folders import is_image
from percodec.media.image.formats import SIGNATURE_BYTES, sniff
from percodec.media.video.raw_layout import RawLayout

if TYPE_CHECKING:  # It loads the kernels.
    from percodec.media.video.frames import Frame, FrameFormat

AnyClip = AnyFile | Iterable[Any]

VIDEO_SUFFIXES = frozenset(
    {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".y4m", ".ts", ".mts", ".m2ts", ".mpg", ".mpeg"}
    | {".flv", ".wmv", ".ogv", ".mxf", ".nut", ".ivf", ".3gp", ".h264", ".264", ".hevc", ".265"}
)
RAW_SUFFIX = ".yuv"
_Y4M = b"YUV4MPEG2"


class Clip(Protocol):
    """A clip that can be read any number of times. It keeps no file open between readings."""

    path: Path
    format: "FrameFormat"
    rate: Fraction  # Nominal frames a second. The frames' own times are what counts.
    has_clock: bool  # If not, the rate is only taken to be 25.
    length: int | None  # As the file states it, so only good for a progress bar.

    def frames(self) -> Iterator["Frame"]:
        """Yield the frames in the order shown. Damage gives a notice, or an `Error` naming the file."""


class _Rejoined(io.RawIOBase):
    """A stream whose first bytes were read to see what it holds."""

    def __init__(self, start: bytes, rest: BinaryIO) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self._start.read(size) or self._rest.read(size)


def _starts_as_y4m(path: Path) -> bool:
    """Encoders that write Y4M often call it .yuv."""
    with naming(path), path.open("rb") as file:
        return file.read(len(_Y4M)) == _Y4M


def _spooled(source: BinaryIO, name: str = "file-object", raw: RawLayout | None = None) -> Clip:
    """A clip is read more than once, so a file object is copied to a file that lasts as long as the clip."""
    with contextlib.ExitStack() as cleanup:
        copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="percodec-")), name)
        with reading(source) as file, copy.open("wb") as target:
            shutil.copyfileobj(file, target)
        try:
            clip = open_clip(copy, raw)
        except Error as error:  # The copy's name means nothing to the caller.
            raise Error(str(error).removeprefix(f"{copy}: ")) from error.__cause__
        weakref.finalize(clip, cleanup.pop_all().close)
    return clip


def open_clip(source: AnyClip, raw: RawLayout | None = None) -> Clip:
    """Open any kind of clip. A name is never taken for a URL."""
    if not is_file(source):
        from percodec.media.video.array_clip import ArrayClip

        return ArrayClip(source)
    if not isinstance(source, str | os.PathLike):
        return _spooled(cast(BinaryIO, source), f"file-object{RAW_SUFFIX * bool(raw and raw.size)}", raw)
    if Path(source).is_dir():
        from percodec.media.video.image_sequence import ImageSequence

        return ImageSequence(Path(source))
    if Path(source).suffix.lower() == RAW_SUFFIX and not _starts_as_y4m(Path(source)):
        from percodec.media.video.raw_yuv import RawYuv

        return RawYuv(Path(source), raw or RawLayout())
    from percodec.media.video.video_file import VideoFile  # Loads PyAV.

    return VideoFile(Path(source))


@contextlib.contextmanager
def open_once(source: AnyClip, raw: RawLayout | None = None) -> Iterator[Clip]:
    """Open a clip that will be read only once. So it may be a pipe, and Y4M there is not stored."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if not (is_special(path) if path else is_file(source)):
        yield open_clip(source, raw)
        return
    with path.open("rb") if path else reading(cast(BinaryIO, source)) as file:
        start = file.read(len(_Y4M))
        whole = cast(BinaryIO, _Rejoined(start, file))
        if start == _Y4M:
            from percodec.media.video.piped_y4m import PipedY4m

            yield PipedY4m(whole, path or Path("standard input"))
        else:
            yield _spooled(whole, path.name, raw) if path and path.suffix else open_clip(whole, raw)


def is_named_as_video(path: Path) -> bool:
    """Whether the suffix is that of a video file."""
    return path.suffix.lower() in (*VIDEO_SUFFIXES, RAW_SUFFIX)


def is_video_file(path: Path) -> bool:
    """The content decides, or for a damaged file the suffix."""
    named_so = is_named_as_video(path)
    if not path.is_file():
        return named_so and not path.is_dir()
    with contextlib.suppress(OSError), path.open("rb") as file:
        if sniff(file.read(SIGNATURE_BYTES)):
            return False
    if not named_so and not is_image(path):
        with contextlib.suppress(Error):
            return bool(open_clip(path))
    return named_so
