""".perc files for the tests of web/, and what a browser makes of them."""

import io
import struct
import zlib
from dataclasses import replace

import numpy as np
from PIL import Image, ImageCms

from percodec.codec import container, varint


def with_header(data, **fields):
    file = container.read(data)
    return container.write(replace(file.header, **fields), file.payload)


def with_blocks(data, *blocks):
    """Give a file that has no blocks pairs of a tag and a stream that percodec's writer would not make."""
    file = container.read(data)
    length = varint.pack([len(file.payload)])
    fields = bytearray(data[: file.header_size - len(length) - 8])
    fields[5] |= 64
    for tag, deflated in blocks:
        fields += bytes([tag]) + varint.pack([len(deflated)]) + deflated
    fields += b"\0" + length + struct.pack("<I", zlib.crc32(file.payload))
    return bytes(fields) + struct.pack("<I", zlib.crc32(fields)) + file.payload


def exif_of(orientation, endian="<"):
    exif = Image.Exif()
    exif.endian, exif[0x010F], exif[0x0112] = endian, "A maker", orientation
    return exif.tobytes()


def red_and_blue_swapped():
    """An ICC profile that no one could overlook."""
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return srgb.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")


def painted(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)
