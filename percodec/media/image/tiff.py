"""Read grey and RGB TIFF files with tifffile. Pillow cuts some to 8 bits, and cannot open others."""

import contextlib
import io
import logging
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from percodec.errors import Error, notify
from percodec.media.image import exif, formats, omissions, xmp
from percodec.media.image.modes import to_sixteen_bits, unmultiplied
from percodec.media.image.picture import Picture
from percodec.media.limits import check_pixel_count

_COLOURS = {"MINISWHITE": 1, "MINISBLACK": 1, "RGB": 3}
_JPEG_COMPRESSIONS = (6, 7)
_UNSPECIFIED, _PREMULTIPLIED = 0, 1  # Kinds of extra sample.
_MOST_CHANNELS = 8
_SUB_PAGES, _XMP, _DNG_VERSION = 330, 700, 50706
_SENSOR_KINDS = (32803, 34892)  # A colour filter array, and linear raw.


def _check_extents(page: Any, size: int) -> None:
    """Every strip or tile must be listed, and lie within the file."""
    ends = [start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=False)]
    if page.is_contiguous:  # Some writers count the last strip as a whole one.
        ends = [page.dataoffsets[0] + page.nbytes]
    elif len(ends) < math.prod(page.chunked):
        raise Error("The TIFF file is cut short or damaged: it lists too few strips or tiles.")
    if max(ends) > size:
        raise Error(
            f"The TIFF file is cut short: it has {size:,} bytes, but its pixels end at {max(ends):,}."
        )


@contextlib.contextmanager
def _refusing_padding() -> Iterator[None]:
    """When a strip decodes to too few pixels, tifffile fills it with black and tells only its log."""
    log, reader = logging.getLogger("tifffile"), threading.get_ident()

    def refuse(record: logging.LogRecord) -> bool:
        if record.thread == reader and record.getMessage().endswith("padded"):
            raise Error("The TIFF file is cut short or damaged: a strip or tile holds too few pixels.")
        return True

    log.addFilter(refuse)
    try:
        yield
    finally:
        log.removeFilter(refuse)


def _pixels(page: Any, colours: int, depth: int) -> np.ndarray:
    if page.imagedepth > 1 or not colours <= page.samplesperpixel <= _MOST_CHANNELS:
        raise Error(f"This TIFF file holds a volume, or channels of no picture: its shape is {page.shape}.")
    with _refusing_padding():
        samples = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    samples = np.moveaxis(samples, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    extra = page.extrasamples[0] if page.extrasamples else None  # Many writers leave alpha unlabelled.
    pixels = samples[..., : colours + (extra != _UNSPECIFIED)]
    if pixels.shape != samples.shape:
        notify("Channels that are marked as neither colour nor alpha were dropped.")
    if depth > 8:
        pixels = to_sixteen_bits(pixels, 2 ** min(depth, 16) - 1)
    if page.photometric == 0:  # Zero is white.
        pixels[..., 0] = ~pixels[..., 0]
    if extra == _PREMULTIPLIED and pixels.shape[2] > colours:
        pixels = unmultiplied(pixels)
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels


def _tags(data: bytes, page: Any) -> Image.Exif:
    tags = Image.Exif()
    tags.bigtiff = b"+" in data[2:4]
    tags.endian = "<" if data.startswith(b"II") else ">"
    if tags.bigtiff and tags.endian == ">":  # Pillow would take it for a classic TIFF.
        tags.update({tag.code: tag.value for tag in page.tags if isinstance(tag.value, int | str)})
        if ExifTags.IFD.Exif in page.tags or ExifTags.IFD.GPSInfo in page.tags:
            notify("The camera's and GPS tags of this big-endian BigTIFF file were dropped.")
    else:
        tags.load_from_fp(io.BytesIO(data), page.offset)
    return tags


def _is_raw(page: Any) -> bool:
    """Most raw formats are TIFF files whose first page is a thumbnail, with the sensor's data below it."""
    pages = [page, *(page.pages or ())] if _SUB_PAGES in page.tags else [page]
    return _DNG_VERSION in page.tags or any(each.photometric in _SENSOR_KINDS for each in pages)


def read_tiff(data: bytes, max_pixels: int) -> Picture | None:
    """Read the first page. Palettes, inks, JPEG and depths under 8 bits give None: Pillow knows them."""
    import tifffile  # Slow to import, and needed for no other format.

    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        if _is_raw(page):
            raise Error(formats.RAW_REFUSAL)
        check_pixel_count(page.imagewidth, page.imagelength, max_pixels)
        _check_extents(page, len(data))
        depth, kind = int(np.max(page.bitspersample)), tifffile.PHOTOMETRIC(page.photometric).name
        if depth > 8 and kind not in _COLOURS:
            notify(f"{depth}-bit {kind.lower()} colour was cut to 8 bits.")
        plain_bytes = depth == 8 and page.dtype == np.uint8 and page.compression not in _JPEG_COMPRESSIONS
        if kind not in _COLOURS or not (depth > 8 or plain_bytes):
            return None
        pixels = _pixels(page, _COLOURS[kind], depth)
        omissions.notify_of_frames(len(file.pages))
        tags, packet = _tags(data, page), page.tags.valueof(_XMP)
        return Picture(
            pixels,
            page.iccprofile,
            exif.from_tiff_tags(tags),
            xmp.alone(packet.encode() if isinstance(packet, str) else packet and bytes(packet)),
            exif.density_of_tiff(tags),
            left_behind=omissions.descriptions_among(page.tags),
        )
