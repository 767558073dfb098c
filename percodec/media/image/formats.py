"""The image formats that percodec reads, and how to tell them by their first bytes."""

import re
from typing import NamedTuple

from percodec.errors import Error

SIGNATURE_BYTES = 64


class Format(NamedTuple):
    """A file format."""

    name: str
    pillow_name: str
    signature: bytes  # A regular expression.
    suffixes: tuple[str, ...]


PERC = Format(".perc", "PERC", rb"\x89PRC", (".perc",))
PNG = Format("PNG", "PNG", rb"\x89PNG", (".png",))
JPEG = Format("JPEG", "JPEG", rb"\xff\xd8\xff", (".jpg", ".jpeg", ".jpe", ".jfif"))
TIFF = Format("TIFF", "TIFF", rb"II[*+]\0|MM\0[*+]", (".tif", ".tiff"))
WEBP = Format("WebP", "WEBP", rb"RIFF....WEBP", (".webp",))
AVIF = Format("AVIF", "AVIF", rb"....ftyp(....)*?avi[fs]", (".avif",))
BMP = Format("BMP", "BMP", rb"BM.{12}.\0\0\0", (".bmp",))
GIF = Format("GIF", "GIF", rb"GIF8[79]a", (".gif",))
PNM = Format("PNM", "PPM", rb"P[1-6]\s", (".pnm", ".ppm", ".pgm", ".pbm"))
JPEG_2000 = Format("JPEG 2000", "JPEG2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", (".jp2", ".j2k"))
HEIC = Format("HEIC", "", rb"....ftyp(hei[cxms]|hev[cx]|mif1)", (".heic", ".heif", ".hif"))
JPEG_XL = Format("JPEG XL", "", rb"\xff\x0a|\0\0\0\x0cJXL ", (".jxl",))

ORDINARY = (PNG, JPEG, TIFF, WEBP, AVIF, HEIC, JPEG_XL, BMP, GIF, PNM, JPEG_2000)
READABLE = (*ORDINARY, PERC)

# The raw files that are not plain TIFF inside. Naming them beats "not an image", or skipping them.
RAW = Format(
    "raw",
    "",
    rb"II\*\0....CR|....ftypcrx |FUJIFILMCCD-RAW|II(R[OS]|U\0)|MMOR|II\x1a\0\0\0HEAP|\0MRM|FOVb",
    (".cr2", ".cr3", ".crw", ".raf", ".orf", ".rw2", ".mrw", ".x3f"),
)
RAW_REFUSAL = (
    "This is a camera's raw file, which holds no finished picture. Develop it first, as a TIFF or PNG."
)


def sniff(data: bytes) -> Format | None:
    """The format that `data` starts like, readable or not."""
    start = data[:SIGNATURE_BYTES]
    return next((each for each in (RAW, *READABLE) if re.match(each.signature, start, re.DOTALL)), None)


def identify(data: bytes) -> Format:
    """The readable format that `data` starts like."""
    if not data:
        raise Error("The file is empty.")
    found = sniff(data)
    if found is None:
        names = ", ".join(each.name for each in ORDINARY)
        raise Error(f"This is not an image that percodec reads: {names} or {PERC.name}.")
    if found == RAW:
        raise Error(RAW_REFUSAL)
    return found
