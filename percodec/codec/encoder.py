"""Encode an image in any format that percodec writes."""

from dataclasses import replace
from typing import Any

import numpy as np

from percodec.codec.allocation.judge import Judge
from percodec.codec.options import DEFAULT_EFFORT
from percodec.codec.preparing import levels_of
from percodec.codec.request import Request, parse_metadata
from percodec.errors import notify
from percodec.media.image.picture import Picture
from percodec.media.image.profiles import retagged
from percodec.media.image.reading import as_picture
from percodec.media.limits import MAX_PIXELS
from percodec.quality.registry import load


def encode_picture(picture: Picture, request: Request) -> tuple[bytes, Judge]:
    """The file, and the original that it was held against."""
    levels = None if request.lossless else levels_of(picture.pixels, request.data_range)
    judge = Judge(np.atleast_3d(picture.pixels), levels)
    if request.format != "perc":
        from percodec.codec.ordinary import encode_ordinary  # Each format loads only its own kernels.

        data, judge = encode_ordinary(picture, judge, request)
    else:
        from percodec.codec.perc.encoding import encode_perc

        signature = load("reduced_reference.signature:sign")(picture.pixels) if request.signature else None
        data = encode_perc(replace(picture, signature=signature), judge, request)
    for loss in picture.left_behind if data is not picture.file else ():
        notify(loss)
    return data, judge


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
    format: str = "perc",
    max_drift: float | None = None,
    data_range: float | None = None,
    xmp: bytes | None = None,
    baseline: bool = False,
) -> bytes:
    """Encode an image to a size, to a quality floor, or without loss.

    Give at most one of `bpp`, `size`, `min_ssim` and `lossless`. None of them means ``min_ssim=0.85``.
    Where a lossless file fits the budget, or is smaller than the floor's, that is the result.

    Parameters
    ----------
    image : array_like, PIL.Image.Image, path or binary file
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
        ``"iw-ssim"``, ``"dnt"`` or ``"ssimulacra2"``. A floor takes only the first.
    effort : int
        From 1, the fastest, to 9, the best.
    icc_profile, exif, xmp : bytes, optional
        Metadata to store in place of that of a file or Pillow image. ``b""`` stores none. XMP
        repeats much of EXIF, so ``exif=b""`` drops it too, unless `xmp` is given.
    signature : bool
        Store the image's reduced-reference signature, so that a receiver can score the decoded
        picture without the original. It counts towards a budget.
    max_pixels : int
        Larger images are refused.
    format : {"perc", "jpeg", "webp", "avif"}
        The promises are the same in each. Only "perc" has 16 bits, tunes and signatures.
    max_drift : float, optional
        Under a floor, the most ``colour-drift``: 3 by default. ``math.inf`` sets no limit.
    data_range : float, optional
        The value of white, such as 4095. By default, 16-bit samples that span at most a quarter
        of their range are judged in the span that they use. The stored samples keep their scale.
    baseline : bool
        Write a baseline JPEG, even where a progressive one is smaller.

    Returns
    -------
    bytes
        The file. The same arguments give the same bytes with any number of threads.

    Raises
    ------
    Error
        If an argument is not valid, or the format cannot meet the budget or the floor.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 4.1.
    .. [2] Said and Pearlman, "A New, Fast, and Efficient Image Codec Based on Set Partitioning in
       Hierarchical Trees", 1996, algorithm II.
    """
    request = Request(
        bpp, size, min_ssim, lossless, tune, effort, format, max_drift, data_range, baseline, signature
    )
    picture = as_picture(image, max_pixels=max_pixels)
    given = {"icc_profile": icc_profile, "exif": exif, "xmp": b"" if xmp is None and exif == b"" else xmp}
    metadata = {name: parse_metadata(name, value) for name, value in given.items() if value is not None}
    return encode_picture(retagged(picture, **metadata) if metadata else picture, request)[0]
