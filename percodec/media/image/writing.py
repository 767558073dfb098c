"""Write pictures in ordinary formats, and say what a format could not hold."""

import io
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image

from percodec.errors import Error, notify
from percodec.media.arrays import channel_count, has_alpha
from percodec.media.files import AnyPath
from percodec.media.image import exif, formats
from percodec.media.image.modes import to_eight_bits
from percodec.media.image.picture import Picture

_PNG_HEADER_END = 33


def _png_chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _png(picture: Picture) -> bytes:
    data, chunks = bytes(imagecodecs.png_encode(picture.pixels)), b""
    if picture.icc_profile:
        chunks += _png_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc_profile))
    if picture.exif:
        chunks += _png_chunk(b"eXIf", picture.exif.removeprefix(exif.PREFIX))
    return data[:_PNG_HEADER_END] + chunks + data[_PNG_HEADER_END:]


def _tiff(picture: Picture) -> bytes:
    import tifffile  # Slow to import, and needed for no other format.

    file = io.BytesIO()
    tifffile.imwrite(
        file,
        picture.pixels,
        photometric="rgb" if channel_count(picture.pixels) >= 3 else "minisblack",
        planarconfig="contig" if picture.pixels.ndim == 3 else None,
        extrasamples=["unassalpha"] if has_alpha(picture.pixels) else None,
        compression="zlib",
        predictor=True,
        iccprofile=picture.icc_profile,
        metadata=None,
    )
    return file.getvalue()


def _pnm(picture: Picture) -> bytes:
    pixels = picture.pixels
    kind, peak = 5 if pixels.ndim == 2 else 6, np.iinfo(pixels.dtype).max
    header = f"P{kind}\n{pixels.shape[1]} {pixels.shape[0]}\n{peak}\n"
    return header.encode() + pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()


def _with_pillow(name: str, picture: Picture, **settings: Any) -> bytes:
    if picture.icc_profile:
        settings["icc_profile"] = picture.icc_profile
    if picture.exif:
        settings["exif"] = exif.PREFIX + picture.exif.removeprefix(exif.PREFIX)
    file = io.BytesIO()
    Image.fromarray(picture.pixels).save(file, name, **settings)
    return file.getvalue()


@dataclass(frozen=True)
class _Writer:
    write: Callable[[Picture], bytes]
    holds: tuple[str, ...]
    lossy: bool = False


_JPEG = partial(_with_pillow, "JPEG", quality=95, subsampling=0)
_WEBP = partial(_with_pillow, "WEBP", lossless=True, exact=True)
_AVIF = partial(_with_pillow, "AVIF", quality=90, subsampling="4:4:4")

_WRITERS = {
    formats.PNG: _Writer(_png, ("16 bits", "alpha", "ICC", "EXIF")),
    formats.TIFF: _Writer(_tiff, ("16 bits", "alpha", "ICC")),
    formats.PNM: _Writer(_pnm, ("16 bits",)),
    formats.WEBP: _Writer(_WEBP, ("alpha", "ICC", "EXIF")),
    formats.BMP: _Writer(partial(_with_pillow, "BMP"), ()),
    formats.JPEG: _Writer(_JPEG, ("ICC", "EXIF"), lossy=True),
    formats.AVIF: _Writer(_AVIF, ("alpha", "ICC", "EXIF"), lossy=True),
    formats.GIF: _Writer(partial(_with_pillow, "GIF"), (), lossy=True),
}

SUFFIXES = {suffix: kind for kind in _WRITERS for suffix in kind.suffixes if suffix != ".pbm"}


def format_for(path: AnyPath) -> formats.Format:
    """The format that a file's suffix asks for. No suffix means PNG."""
    suffix = Path(path).suffix.lower() or ".png"
    if suffix not in SUFFIXES:
        choices = ", ".join(kind.suffixes[0] for kind in _WRITERS)
        raise Error(f"Images cannot be written as {suffix}. Choose from {choices}.")
    return SUFFIXES[suffix]


def over_white(pixels: np.ndarray) -> np.ndarray:
    """Lay an image over white, which removes its alpha."""
    if not has_alpha(pixels):
        return pixels
    peak = np.iinfo(pixels.dtype).max
    ink = (peak - pixels[..., :-1]).astype(np.uint32) * pixels[..., -1:]
    opaque = (peak - (ink + peak // 2) // peak).astype(pixels.dtype)
    return opaque[..., 0] if opaque.shape[2] == 1 else opaque


def _fitted(picture: Picture, kind: formats.Format) -> Picture:
    writer, pixels = _WRITERS[kind], picture.pixels
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if has_alpha(pixels) and "alpha" not in writer.holds:
        notify(f"{kind.name} output holds no alpha, so the picture was laid over white.")
        pixels = over_white(pixels)
    if pixels.dtype == np.uint16 and "16 bits" not in writer.holds:
        notify(f"{kind.name} output holds 8 bits, so the 16-bit samples were rounded.")
        pixels = to_eight_bits(pixels)
    if picture.icc_profile and "ICC" not in writer.holds:
        notify(f"{kind.name} output holds no ICC profile, so it was dropped and colours may shift.")
        picture = replace(picture, icc_profile=None)
    if picture.exif and "EXIF" not in writer.holds:
        notify(f"{kind.name} output holds no EXIF block, so it was dropped.")
        picture = replace(picture, exif=None)
    if writer.lossy:
        notify(f"{kind.name} output is lossy, so it differs from the decoded picture.")
    return replace(picture, pixels=np.ascontiguousarray(pixels))


def picture_bytes(picture: Picture, kind: formats.Format = formats.PNG) -> bytes:
    """Make an image file in memory. Each thing that the format cannot hold gets a notice."""
    fitted = _fitted(picture, kind)
    try:
        return _WRITERS[kind].write(fitted)
    except (OSError, ValueError, RuntimeError, struct.error) as error:
        raise Error(f"{kind.name} cannot hold this image: {str(error).rstrip('.')}.") from error
