"""Encode a picture in a format that opens everywhere: JPEG, WebP or AVIF."""

from dataclasses import replace

import numpy as np

from percodec.codec import dialled
from percodec.codec.allocation.judge import Judge
from percodec.codec.jpeg.chroma import halving_error
from percodec.codec.jpeg.draft import HEADERS
from percodec.codec.jpeg.encoding import LONGEST_SIDE, jpeg_to_floor, jpeg_to_size
from percodec.codec.options import FORMATS
from percodec.codec.preparing import may_fit_without_loss, within_budget, without_hidden_colour
from percodec.codec.request import Request
from percodec.errors import Error, notify
from percodec.media.image import formats
from percodec.media.image.jpeg_segments import metadata_segments, needs_no_conversion
from percodec.media.image.picture import Picture
from percodec.media.image.writing import fitted, refusals_of
from percodec.quality.full_reference.ssim import WINDOW

_SHARP_CHROMA = 10  # Beyond this `halving_error`, AVIF gets full chroma.


def _in_eight_bits(picture: Picture, judge: Judge, kind: formats.Format) -> Picture:
    """What the format can hold. A narrow range is stretched first, or rounding would leave nothing."""
    if judge.levels:
        black, white = judge.levels
        notify(f"{kind.name} output holds 8 bits, so samples from {black:g} to {white:g} became 0 to 255.")
        stretched = np.rint(255 * judge.as_judged(judge.reference)).astype(np.uint8)
        picture = replace(picture, pixels=stretched, file=None)
    return fitted(picture, kind)


def _kept(picture: Picture, request: Request, size: int | None, why: str) -> bytes | None:
    """A JPEG input itself, if it will do and has no more than `size` bytes."""
    file = picture.file
    if not file or (size is not None and len(file) > size) or not needs_no_conversion(file, request.baseline):
        return None
    notify(f"The JPEG {why}, so its picture is kept as it is.")
    return file


def _jpeg(picture: Picture, judge: Judge, request: Request) -> bytes | None:
    if max(judge.reference.shape) > LONGEST_SIDE:
        raise Error(f"JPEG holds at most {LONGEST_SIDE:,} pixels a side. Choose the format perc.")
    if request.floor is not None:
        file = jpeg_to_floor(picture, judge, request.floor, request)
        kept = _kept(picture, request, len(file) if file else None, "cannot be made smaller within the floor")
        return kept or file
    size = request.budget(judge.reference) or 0
    if kept := _kept(picture, request, size, "fits the budget already"):
        return kept
    picture = within_budget(picture, size, lambda each: len(metadata_segments(each)) + HEADERS // 2)
    return jpeg_to_size(picture, judge, size, request)


def _dialled(library: dialled.Library, picture: Picture, judge: Judge, request: Request) -> bytes | None:
    if (size := request.budget(judge.reference)) is not None:
        picture = within_budget(picture, size, library.overhead)
        return dialled.to_size(library, replace(picture, pixels=without_hidden_colour(picture.pixels)), size)
    if request.floor is None or min(judge.reference.shape[:2]) < WINDOW:
        return None
    return dialled.to_floor(library, picture, judge, request.floor, request.drift, 2 * request.effort - 2)


def _webp(picture: Picture, judge: Judge, request: Request) -> bytes | None:
    """The lossless file stands in wherever it does as well."""
    size = request.budget(judge.reference)
    if (
        size
        and may_fit_without_loss(picture.pixels, size)
        and len(exact := dialled.lossless_webp(picture)) <= size
    ):
        return exact
    lossy = _dialled(dialled.webp(request.effort, keeps_hidden=size is None), picture, judge, request)
    if lossy and (size or not may_fit_without_loss(picture.pixels, len(lossy))):
        return lossy
    if not lossy and not request.lossless:
        notify("Lossy WebP cannot keep this floor, so the file is lossless.")
    return min(filter(None, (dialled.lossless_webp(picture), lossy)), key=len)


def _avif(picture: Picture, judge: Judge, request: Request) -> bytes | None:
    is_sharp = halving_error(judge.reference) > _SHARP_CHROMA
    file = _dialled(dialled.avif(request.effort, is_sharp), picture, judge, request)
    return file if file or is_sharp else _dialled(dialled.avif(request.effort, True), picture, judge, request)


_ENCODERS = {"jpeg": _jpeg, "webp": _webp, "avif": _avif}


def _check_promises(file: bytes | None, judge: Judge, request: Request) -> bytes:
    name, size = FORMATS[request.format].name, request.budget(judge.reference)
    if file is None:
        raise Error(
            f"{name} cannot keep this image above an SSIM of {request.floor:g} with a colour drift of at "
            f"most {request.drift:g}. Ask for less, or choose the format perc or webp."
        )
    if size is not None and len(file) > size:
        raise Error(
            f"A budget of {size:,} bytes is too small: as {name}, this image takes at least {len(file):,}. "
            "The format perc meets smaller ones."
        )
    return file


def encode_ordinary(picture: Picture, judge: Judge, request: Request) -> tuple[bytes, Judge]:
    """The file, and the original that it was held against, once that is converted."""
    kind = FORMATS[request.format]
    if request.lossless and picture.pixels.itemsize > 1:
        raise Error(
            f"{kind.name} holds 8 bits, so it cannot keep this image without loss. Choose the format perc."
        )
    picture = _in_eight_bits(picture, judge, kind)
    judge = Judge(np.atleast_3d(picture.pixels))
    if request.floor is not None and request.format != "webp" and min(judge.reference.shape[:2]) < WINDOW:
        raise Error(
            f"A floor needs at least {WINDOW} pixels on each side. Give a size, or choose the format perc or "
            "webp, which keep so small an image without loss."
        )
    with refusals_of(kind):
        return _check_promises(_ENCODERS[request.format](picture, judge, request), judge, request), judge
