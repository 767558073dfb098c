"""The one way in for image files and Pillow images."""

import contextlib
import io
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

from PIL import Image, PngImagePlugin

from percodec.errors import Error, notify
from percodec.media.arrays import as_pixels
from percodec.media.files import AnyFile, is_file, reading
from percodec.media.image import deep, exif, extras, formats, omissions, tiff
from percodec.media.image.metadata import with_metadata
from percodec.media.image.modes import plain_pixels
from percodec.media.image.picture import Picture
from percodec.media.limits import MAX_METADATA_BYTES, MAX_PIXELS, check_metadata_size, check_pixel_count

_LARGE_FILE_BYTES = 1 << 25
_PILLOW_LIMIT, _PNG_LIMIT = threading.Lock(), threading.Lock()


def as_picture(image: Any, max_pixels: int = MAX_PIXELS, *, floats: bool = False) -> Picture:
    """Take an array, a Pillow image, a file or a `Picture`. Files and Pillow images come upright.

    Arrays hold uint8 or uint16, or with `floats` also floating point.
    """
    if isinstance(image, Image.Image):
        return from_pillow(image, max_pixels)
    if is_file(image):
        return read_picture(image, max_pixels)
    given = image if isinstance(image, Picture) else Picture(image)
    shape: tuple[int, ...] = getattr(given.pixels, "shape", ())
    if len(shape) in (2, 3) and not floats:  # Metrics take any array that is in memory already.
        check_pixel_count(shape[1], shape[0], max_pixels)  # Before a strided view is copied.
    return replace(given, pixels=as_pixels(given.pixels, floats=floats))


def image_bytes(stream: BinaryIO, max_pixels: int | None = None) -> bytes:
    """Read an image file to its end. Any other file is refused after its first bytes.

    With `max_pixels`, so is a large file whose header shows too many pixels, unless it is a pipe.
    """
    start = stream.read(formats.SIGNATURE_BYTES)
    kind = formats.identify(start)
    if not getattr(stream, "seekable", bool)() or stream.tell() != len(start):
        return start + stream.read()
    if max_pixels is not None and stream.seek(0, io.SEEK_END) > _LARGE_FILE_BYTES:
        check_pixel_count(*_claimed_size(stream, kind), max_pixels)
    stream.seek(0)
    return stream.read()


def _claimed_size(stream: BinaryIO, kind: formats.Format) -> tuple[int, int]:
    stream.seek(0)
    with contextlib.suppress(Exception):  # The parser proper will name the fault, or cope with it.
        return _open(stream, kind).size
    return 0, 0


def read_picture(file: AnyFile, max_pixels: int = MAX_PIXELS) -> Picture:
    """Read an image file, upright and at its full depth. Errors name the file."""
    with reading(file) as stream:
        return parse_picture(image_bytes(stream, max_pixels), max_pixels)


def parse_picture(data: bytes, max_pixels: int = MAX_PIXELS) -> Picture:
    """Like `read_picture`, from the bytes of a file. The content decides the format."""
    kind = formats.identify(data)
    with _blaming(f"{kind.name} file"):
        picture = _parse(data, kind, max_pixels)
    if kind in (formats.JPEG, formats.HEIC, formats.AVIF):
        picture = replace(picture, left_behind=picture.left_behind + omissions.clip_in(data))
    return _finished(replace(picture, file=data) if kind == formats.JPEG else picture)


def _parse(data: bytes, kind: formats.Format, max_pixels: int) -> Picture:
    if kind in extras.READERS:
        return extras.READERS[kind](data, max_pixels)
    if kind == formats.TIFF and (picture := tiff.read_tiff(data, max_pixels)):
        return picture
    try:
        return _parse_with_pillow(data, kind, max_pixels)
    except ValueError as error:
        if "MAX_TEXT_CHUNK" not in str(error):
            raise
    with _png_metadata_allowed():
        return _parse_with_pillow(data, kind, max_pixels)


def from_pillow(image: Image.Image, max_pixels: int = MAX_PIXELS) -> Picture:
    """Take the current frame of a Pillow image, upright."""
    check_pixel_count(image.width, image.height, max_pixels)
    if image.mode in ("RGB", "RGBA") and any(";16" in str(tile[3]) for tile in getattr(image, "tile", ())):
        notify("Pillow reads this file's 16-bit colour as 8 bits. Pass the file's path to keep all 16.")
    with _blaming("image's file"):
        return _finished(as_stored(image))


def as_stored(image: Image.Image) -> Picture:
    """Take a Pillow image without applying its orientation."""
    image.load()  # Pillow turns a TIFF upright here, and drops the tag.
    return with_metadata(*plain_pixels(image), image)


@contextlib.contextmanager
def _blaming(what: str) -> Iterator[None]:
    """The decoders raise errors of every type on bad bytes. Turn them all into `Error`."""
    try:
        yield
    except (Error, MemoryError, Warning):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        raise Error(f"The {what} is cut short, damaged or of an unusual kind: {cause}.") from error


@contextlib.contextmanager
def _pillow_allowing(pixel_count: int) -> Iterator[None]:
    """Lift Pillow's own, global limit for an image that has passed ours."""
    if pixel_count <= (Image.MAX_IMAGE_PIXELS or pixel_count) and not _PILLOW_LIMIT.locked():
        yield
        return
    with _PILLOW_LIMIT:
        usual = Image.MAX_IMAGE_PIXELS
        Image.MAX_IMAGE_PIXELS = usual and max(usual, pixel_count)
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = usual


@contextlib.contextmanager
def _png_metadata_allowed() -> Iterator[None]:
    """Lift Pillow's global limit on a PNG's profile or text to ours. Edited photos often pass its 1 MiB."""
    with _PNG_LIMIT:
        usual, PngImagePlugin.MAX_TEXT_CHUNK = PngImagePlugin.MAX_TEXT_CHUNK, MAX_METADATA_BYTES
        try:
            yield
        except ValueError as error:
            if "MAX_TEXT_CHUNK" not in str(error):
                raise
            raise Error(f"The profile or a text is over the limit of {MAX_METADATA_BYTES:,} bytes.") from None
        finally:
            PngImagePlugin.MAX_TEXT_CHUNK = usual


def _check_jpeg_end(data: bytes, scan_start: int) -> None:
    """A download may reserve its room with zeros, which a JPEG decoder takes for picture."""
    if data.endswith(bytes(64)) and data.find(b"\xff\xd9", scan_start) < 0:
        raise Error("The JPEG file is cut short: it ends in zeros, as an unfinished download does.")


def _open(stream: BinaryIO, kind: formats.Format) -> Image.Image:
    """Parse the header. Unlike `Image.open`, this keeps the cause of a failure and applies no limit."""
    Image.preinit()
    if kind.pillow_name not in Image.OPEN:
        Image.init()
    return Image.OPEN[kind.pillow_name][0](stream, "")


def _parse_with_pillow(data: bytes, kind: formats.Format, max_pixels: int) -> Picture:
    stream = io.BytesIO(data)
    image = _open(stream, kind)
    check_pixel_count(image.width, image.height, max_pixels)
    if kind == formats.JPEG:
        _check_jpeg_end(data, stream.tell())
    if hasattr(image, "picture"):  # A .perc file. Its plugin lies above this layer.
        return image.picture()
    with _pillow_allowing(image.width * image.height):
        frames = omissions.pages_of(image)
        pixels = deep.READERS[kind](data, image) if kind in deep.READERS else None
        if pixels is None:
            picture = as_stored(image)
        else:
            if kind == formats.PNG:
                image.load()  # EXIF may follow the pixels.
            picture = with_metadata(pixels, image.info.get("icc_profile") or None, image)
    omissions.notify_of_appearance(data, kind, image.info, frames)
    return picture


def _finished(picture: Picture) -> Picture:
    check_metadata_size("ICC profile", picture.icc_profile)
    check_metadata_size("EXIF block", picture.exif)
    check_metadata_size("XMP packet", picture.xmp)
    return exif.upright(replace(picture, pixels=as_pixels(picture.pixels)))
