"""Read the samples that Pillow would cut to 8 bits without a word.

Each reader returns None for a file that Pillow reads in full.
"""

import io
import re
from collections.abc import Callable

import imagecodecs
import numpy as np
from PIL import Image

from percodec.errors import Error, notify
from percodec.media import exif, formats, omissions
from percodec.media.limits import check_pixel_count
from percodec.media.modes import to_sixteen_bits
from percodec.media.picture import Picture

_PNM_HEADER = re.compile(rb"P([36])(?:(?:\s|#[^\r\n]*+)++(\d++)){3}\s")


def _png(data: bytes, image: Image.Image) -> np.ndarray | None:
    depth = data[24]
    # Pillow stretches 2-bit and 4-bit grey to 8 bits, but not the colour key that goes with it.
    if depth == 16 or (depth < 8 and image.mode != "P" and "transparency" in image.info):
        return imagecodecs.png_decode(data)
    return None


def _pnm(data: bytes, image: Image.Image) -> np.ndarray | None:
    header = _PNM_HEADER.match(data)
    if not header or (peak := int(header[2])) < 256:
        return None
    count = 3 * image.width * image.height
    if header[1] == b"6":
        samples = np.frombuffer(data, ">u2", count, header.end())
    else:
        samples = np.array(re.sub(rb"#[^\r\n]*", b"", data[header.end() :]).split()[:count], np.uint32)
    return to_sixteen_bits(samples.reshape(image.height, image.width, 3), peak)


def _avif(data: bytes, image: Image.Image) -> np.ndarray | None:
    box = data.find(b"av1C")
    flags = data[box + 6] if box >= 0 else 0
    if not flags & 0x40:  # high_bitdepth, which twelve_bit follows.
        return None
    return to_sixteen_bits(imagecodecs.avif_decode(data, index=0), 4095 if flags & 0x20 else 1023)


def _jpeg_2000(data: bytes, image: Image.Image) -> np.ndarray | None:
    depth = (data[data.index(b"\xff\x4f\xff\x51") + 42] & 0x7F) + 1  # Ssiz of the first component.
    return to_sixteen_bits(imagecodecs.jpeg2k_decode(data), 2 ** min(depth, 16) - 1) if depth > 8 else None


READERS: dict[formats.Format, Callable[[bytes, Image.Image], np.ndarray | None]] = {
    formats.PNG: _png,
    formats.PNM: _pnm,
    formats.AVIF: _avif,
    formats.JPEG_2000: _jpeg_2000,
}


def _unmultiply(pixels: np.ndarray) -> np.ndarray:
    notify("Premultiplied alpha was converted to plain alpha.")
    alpha = pixels[..., -1:]
    colour = np.rint(pixels[..., :-1] * (65535 / np.maximum(alpha, 1)))
    return np.dstack([np.minimum(colour, 65535).astype(np.uint16), alpha])


def read_tiff(data: bytes, max_pixels: int) -> Picture | None:
    """Read a TIFF file of more than 8 bits. Pillow cannot even open some of them."""
    import tifffile  # Slow to import, and needed for no other format.

    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        check_pixel_count(page.imagewidth, page.imagelength, max_pixels)
        depth, kinds = int(np.max(page.bitspersample)), tifffile.PHOTOMETRIC
        if depth <= 8:
            return None
        colours = {kinds.MINISWHITE: 1, kinds.MINISBLACK: 1, kinds.RGB: 3}.get(kinds(page.photometric))
        if colours is None:
            notify(f"{depth}-bit {kinds(page.photometric).name.lower()} colour was cut to 8 bits.")
            return None
        if page.imagedepth > 1 or page.samplesperpixel > colours + 1:
            raise Error("This TIFF file holds a volume, or more channels than colour and alpha.")
        samples = page.asarray(squeeze=False, maxworkers=1)[:, 0]
        samples = np.moveaxis(samples, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
        pixels = to_sixteen_bits(samples, 2 ** min(depth, 16) - 1)
        if page.photometric == kinds.MINISWHITE:
            pixels[..., 0] = 65535 - pixels[..., 0]
        if tifffile.EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
            pixels = _unmultiply(pixels)
        omissions.notify_of_frames(len(file.pages))
        profile = page.iccprofile
    tags = Image.Exif()
    tags.bigtiff = b"+" in data[2:4]
    tags.endian = "<" if data.startswith(b"II") else ">"
    tags.load_from_fp(io.BytesIO(data), page.offset)
    pixels = pixels[..., 0] if pixels.shape[2] == 1 else pixels
    return Picture(pixels, profile, exif.from_tiff_tags(tags), omissions.descriptions_among(tags))
