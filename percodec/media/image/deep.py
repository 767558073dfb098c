"""Read the samples that Pillow would cut to 8 bits without a word.

Each reader returns None for a file that Pillow reads in full.
"""

import re
from collections.abc import Callable

import imagecodecs
import numpy as np
from PIL import Image

from percodec.media.image import formats
from percodec.media.image.modes import to_sixteen_bits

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
