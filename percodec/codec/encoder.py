"""Encode an image as a .perc file."""

from dataclasses import replace
from typing import Any

import numpy as np

from percodec.codec import container
from percodec.codec.allocation.strategies import encode_to_floor, encode_to_size
from percodec.codec.container import Header, Steps
from percodec.codec.options import DEFAULT_EFFORT
from percodec.codec.request import parse_metadata, parse_request
from percodec.codec.source import Source
from percodec.errors import Error, notify
from percodec.media.image.omissions import notify_of_descriptions
from percodec.media.image.reading import as_picture
from percodec.media.limits import MAX_PIXELS
from percodec.quality.registry import load

_SAMPLED_ROWS = 64


def encode(
    image: Any,
    *,
    bpp: float | None = None,
    size: int | None = None,
    min_ssim: float | None = None,
    lossless: bool = False,
    tune: str = "min-ssim",
    effort: int = DEFAULT_EFFORT,
    icc_profile: bytes | None = None,
    exif: bytes | None = None,
    signature: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> bytes:
    """Encode an image to a size, to a quality floor, or without loss.

    Give at most one of `bpp`, `size`, `min_ssim` and `lossless`. None of them means ``min_ssim=0.85``.
    Where a lossless file fits the budget, or is smaller than the floor's, that is the result.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        uint8 or uint16 samples of shape (height, width) or (height, width, 2|3|4).
    bpp : float, optional
        A ceiling on the whole file, in bits for each of width x height pixels.
    size : int, optional
        A ceiling on the whole file, in bytes.
    min_ssim : float, optional
        No 11x11 window of the decoded picture has a lower SSIM. From above 0 to 1.
    lossless : bool
        Keep every sample exactly.
    tune : str
        What to spend the bytes on: ``"min-ssim"`` (the worst window), ``"min-ssim-trim"`` (the same,
        by trimming bitplanes), or the whole picture's ``"psnr"``, ``"ssim"``, ``"ms-ssim"``,
        ``"iw-ssim"`` or ``"dnt"``. A floor takes only the first.
    effort : int
        From 1, the fastest, to 9, the best.
    icc_profile, exif : bytes, optional
        Metadata to store in place of that of a path or Pillow image. ``b""`` stores none.
    signature : bool
        Store the image's reduced-reference signature, so that a receiver can score the decoded
        picture without the original. It counts towards a budget.
    max_pixels : int
        Larger images are refused.

    Returns
    -------
    bytes
        A .perc file. The same arguments give the same bytes with any number of threads.

    Raises
    ------
    Error
        If an argument is not valid, or the budget cannot hold the header.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 4.1.
    .. [2] Said and Pearlman, "A New, Fast, and Efficient Image Codec Based on Set Partitioning in
       Hierarchical Trees", 1996, algorithm II.
    """
    picture = as_picture(image, max_pixels=max_pixels)
    notify_of_descriptions(picture.left_behind)
    pixels = np.atleast_3d(picture.pixels)
    height, width, channels = pixels.shape
    request = parse_request(height * width, bpp, size, min_ssim, lossless, tune, effort)
    header = Header(
        width,
        height,
        channels,
        depth=8 * pixels.itemsize,
        channel_axis=channels == 1 and picture.pixels.ndim == 3,
        icc_profile=parse_metadata("icc_profile", icc_profile, picture.icc_profile),
        exif=parse_metadata("exif", exif, picture.exif),
        signature=load("reduced_reference.signature:sign")(picture.pixels) if signature else None,
    )
    if request.size is not None:
        if exact := _lossless_within(pixels, header, request.size):
            return exact
        _check_room(header, request.size)
        return encode_to_size(Source(pixels, header), request.size, request.tune, request.effort)
    if request.floor is not None:
        lossy = encode_to_floor(Source(pixels, header), request.floor, request.effort)
        if lossy:
            return _lossless_within(pixels, header, len(lossy)) or lossy
    return Source(pixels, header).lossless().file()


def _likely_bits(pixels: np.ndarray) -> float:
    """A guess at the bits that a sample takes without loss, from a glance at some rows."""
    stride = max(len(pixels) // _SAMPLED_ROWS, 1)
    surprise = np.diff(np.subtract(pixels[1::stride], pixels[:-1:stride], dtype=np.int32), axis=1)
    shares = np.bincount(np.abs(surprise).ravel()) / surprise.size
    sizes = np.flatnonzero(shares)
    # Patterns have large surprises, but few different ones.
    return min(shares[sizes] @ np.log2(1 + sizes), -shares[sizes] @ np.log2(shares[sizes]))


def _lossless_within(pixels: np.ndarray, header: Header, size: int) -> bytes | None:
    """The lossless file, if it fits. It is not coded if it looks several times too large."""
    if min(pixels.shape[:2]) > 1 and _likely_bits(pixels) * pixels.size / 4 > 8 * size:
        return None
    file = Source(pixels, header).lossless().file()
    return file if len(file) <= size else None


def _check_room(header: Header, size: int) -> None:
    """Refuse a budget that the header fills, and speak up if metadata takes most of it."""
    header = header.with_steps([Steps(0, (0,) * 5)] * header.channels)
    needed = container.header_size(header, size)
    metadata = needed - container.header_size(
        replace(header, icc_profile=None, exif=None, signature=None), size
    )
    advice = f"Metadata takes {metadata:,} of {size:,} bytes. Leave it out to have more for the picture."
    if needed > size:
        problem = f"A budget of {size:,} bytes is too small: this image's header alone takes {needed:,}."
        raise Error(f"{problem} {advice}" if metadata else problem)
    if metadata > size / 2:
        notify(advice)
