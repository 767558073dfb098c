"""Decode a .perc file."""

import numpy as np

from percodec.codec import container
from percodec.codec.entropy.payload import decode_payload
from percodec.codec.planes import to_pixels
from percodec.codec.reconstruction import reconstruct
from percodec.errors import Error, notify
from percodec.media.files import AnyFile
from percodec.media.limits import MAX_PIXELS
from percodec.runtime.heap import keep_freed_memory


def decode(data: bytes | AnyFile, *, max_pixels: int = MAX_PIXELS) -> np.ndarray:
    """Decode a .perc file, or any prefix of one that holds the header.

    Parameters
    ----------
    data : bytes-like, path or binary file
        The file. A prefix gives a coarser picture and a `Notice`.
    max_pixels : int
        Larger images are refused before anything is allocated.

    Returns
    -------
    ndarray
        Pixels with the shape and type of the image that was encoded.

    Raises
    ------
    Error
        If the bytes are not a .perc file, or fail a checksum.

    References
    ----------
    .. [1] Said and Pearlman, "A New, Fast, and Efficient Image Codec Based on Set Partitioning in
       Hierarchical Trees", 1996, algorithm II.
    """
    data = container.perc_bytes(data)
    file = container.read(data, max_pixels=max_pixels)
    if file.state == "damaged":
        raise Error(
            "The file is damaged: its data fails the checksum. A prefix that ends before the damage decodes."
        )
    if file.state == "cut short":
        notify(
            f"The file is cut short at {len(data):,} of {file.full_size:,} bytes, so the picture is coarser."
        )
    elif len(data) > file.full_size:
        notify(f"{len(data) - file.full_size:,} bytes after the end of the picture were ignored.")
    keep_freed_memory()
    header = file.header
    content = decode_payload(
        file.payload, header.height, header.width, [steps is None for steps in header.steps]
    )
    planes = [
        reconstruct(header, channel, content.bands.pop(0), content.step_map)
        for channel in range(header.channels)
    ]
    pixels = to_pixels(header, planes)
    return pixels if header.channels > 1 or header.channel_axis else pixels[..., 0]
