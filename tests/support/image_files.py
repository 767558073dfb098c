"""Image files for tests. PNG is built from its specification, so no library marks its own work."""

import io
import struct
import zlib

import numpy as np
import tifffile
from PIL import ExifTags, Image, ImageCms


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def saved(image, kind, **settings):
    file = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(file, kind, **settings)
    return file.getvalue()


def tiff(samples, **settings):
    file = io.BytesIO()
    tifffile.imwrite(file, samples, **settings)
    return file.getvalue()


def _chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _scanlines(samples, depth):
    if not samples.size:
        return b""
    bits = (samples.reshape(len(samples), -1, 1).astype(int) >> np.arange(depth)[::-1]) & 1
    return b"".join(b"\0" + np.packbits(row.ravel()).tobytes() for row in bits)


ADAM7 = ((0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1))


def png(samples, depth, colour_type, *, interlaced=False, claimed=None, **chunks):
    passes = [samples[y::dy, x::dx] for y, x, dy, dx in ADAM7] if interlaced else [samples]
    width, height = claimed or samples.shape[1::-1]
    return b"".join(
        [
            b"\x89PNG\r\n\x1a\n",
            _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, interlaced)),
            *(_chunk(kind.encode(), body) for kind, body in chunks.items()),
            _chunk(b"IDAT", zlib.compress(b"".join(_scanlines(each, depth) for each in passes))),
            _chunk(b"IEND", b""),
        ]
    )


def exif_block(orientation, endian=">"):
    tags = Image.Exif()
    tags.endian = endian
    tags[ExifTags.Base.Orientation], tags[ExifTags.Base.Make] = orientation, "Pinhole"
    return tags.tobytes()


def profile(name="sRGB"):
    """An RGB profile, whose description starts with the four letters of `name`."""
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return srgb.replace("sRGB".encode("utf-16-be"), name.encode("utf-16-be"))


def black_ink_profile():
    """A CMYK profile in which every ink is neutral: lightness falls to 0 with cyan, and nothing else."""
    ramp, identity = bytes(range(256)), struct.pack(">9i", *(65536 * np.eye(3, dtype=int).ravel()))
    grid = b"".join(bytes([0 if corner & 8 else 255, 128, 128]) for corner in range(16))
    table = b"mft1\0\0\0\0" + bytes([4, 3, 2, 0]) + identity + 4 * ramp + grid + 3 * ramp
    white = struct.pack(">3i", 63190, 65536, 54061)
    header = struct.pack(
        ">I4xI12s12x4s28x12s48x", 144 + len(table), 0x02100000, b"prtrCMYKLab ", b"acsp", white
    )
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
