"""Describe a .perc file without decoding it."""

import sys
from dataclasses import dataclass

from percodec.codec import container
from percodec.media.files import AnyFile


@dataclass(frozen=True)
class FileInfo:
    """What a file's header says, and whether the rest is sound. docs/commands.md explains the fields."""

    version: int
    width: int
    height: int
    channels: int
    depth: int
    lossless: bool
    bytes: int
    bpp: float
    header_bytes: int
    full_bytes: int
    icc_bytes: int
    exif_bytes: int
    signature_bytes: int
    state: str


def info(data: bytes | AnyFile) -> FileInfo:
    """Describe a .perc file, and test its checksums.

    Parameters
    ----------
    data : bytes-like, path or binary file
        The file, or any prefix of it that holds the header.

    Returns
    -------
    FileInfo
        The fields of ``percodec info --json``. `state` is "complete", "cut short" or "damaged".
    """
    data = container.perc_bytes(data)
    file = container.read(data, max_pixels=sys.maxsize)  # No pixels are allocated.
    header = file.header
    return FileInfo(
        version=header.version,
        width=header.width,
        height=header.height,
        channels=header.channels,
        depth=header.depth,
        lossless=header.lossless,
        bytes=len(data),
        bpp=8 * len(data) / (header.width * header.height),
        header_bytes=file.header_size,
        full_bytes=file.full_size,
        icc_bytes=len(header.icc_profile or b""),
        exif_bytes=len(header.exif or b""),
        signature_bytes=len(header.signature or b""),
        state=file.state,
    )
