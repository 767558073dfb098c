"""Write pictures in ordinary formats, and say what a format could not hold."""

import contextlib
import io
import struct
import zlib
from collections.abc import Callable, Iterator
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
from percodec.media.image import exif, formats, jpeg_segments
from percodec.media.image.modes import to_eight_bits
from percodec.media.image.picture import Picture

_PNG_HEADER_END = 33
_INCHES_IN_A_METRE = 1 / 0.0254
_TIFF_XMP = 700


def _png_chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _png(picture: Picture) -> bytes:
    data, chunks = bytes(imagecodecs.png_encode(picture.pixels)), b""
    if picture.icc_profile:
        chunks += _png_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc_profile))
    if picture.exif:
        chunks += _png_chunk(b"eXIf", picture.exif.removeprefix(exif.PREFIX))
    if picture.xmp:
        chunks += _png_chunk(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + picture.xmp)
    if density := picture.density:
        scale = _INCHES_IN_A_METRE if density.per_inch else 100
        across, down = (min(max(round(scale * each), 1), 2**31 - 1) for each in density[:2])
        chunks += _png_chunk(b"pHYs", struct.pack(">IIB", across, down, density.per_inch))
    return data[:_PNG_HEADER_END] + chunks + data[_PNG_HEADER_END:]


def _tiff(picture: Picture) -> bytes:
    import tifffile  # Slow to import, and needed for no other format.

    file, density = io.BytesIO(), picture.density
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
        resolution=density and density[:2],
        resolutionunit="inch" if density and density.per_inch else "none",
        extratags=[(_TIFF_XMP, "B", len(picture.xmp), picture.xmp, True)] if picture.xmp else None,
    )
    return file.getvalue()


def _pnm(picture: Picture) -> bytes:
    pixels = picture.pixels
    kind, peak = 5 if pixels.ndim == 2 else 6, np.iinfo(pixels.dtype).max
    header = f"P{kind}\n{pixels.shape[1]} {pixels.shape[0]}\n{peak}\n"
    return header.encode() + pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()


def _saved(name: str, pixels: np.ndarray, **settings: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, name, **settings)
    return file.getvalue()


def with_pillow(name: str, picture: Picture, **settings: Any) -> bytes:
    """Write WebP or AVIF. Neither has a field for the resolution, so that goes in the EXIF block."""
    block, density = picture.exif, picture.density
    if density and not density.is_filler and exif.density(block) != density:
        block = exif.with_density(block, density)
    metadata = {"icc_profile": picture.icc_profile, "xmp": picture.xmp}
    metadata["exif"] = block and exif.PREFIX + block.removeprefix(exif.PREFIX)
    return _saved(
        name, picture.pixels, **{key: value for key, value in metadata.items() if value}, **settings
    )


def _jpeg(picture: Picture) -> bytes:
    return jpeg_segments.with_metadata(_saved("JPEG", picture.pixels, quality=95, subsampling=0), picture)


def _bmp(picture: Picture) -> bytes:
    return _saved("BMP", picture.pixels, **({"dpi": picture.density[:2]} if picture.density else {}))


@dataclass(frozen=True)
class _Writer:
    write: Callable[[Picture], bytes]
    holds: tuple[str, ...]
    lossy: bool = False


_WEBP = partial(with_pillow, "WEBP", lossless=True, exact=True)
_AVIF = partial(with_pillow, "AVIF", quality=90, subsampling="4:4:4")
# What a loss of each kind of metadata is called, by its field of `Picture`.
_LOSSES = {
    "icc_profile": "ICC profile, so it was dropped and colours may shift",
    "exif": "EXIF block, so it was dropped",
    "xmp": "XMP metadata, so it was dropped",
    "density": "print resolution, so it was dropped",
}

_WRITERS = {
    formats.PNG: _Writer(_png, ("16 bits", "alpha", *_LOSSES)),
    formats.TIFF: _Writer(_tiff, ("16 bits", "alpha", "icc_profile", "xmp", "density")),
    formats.PNM: _Writer(_pnm, ("16 bits",)),
    formats.WEBP: _Writer(_WEBP, ("alpha", *_LOSSES)),
    formats.BMP: _Writer(_bmp, ("density",)),
    formats.JPEG: _Writer(_jpeg, (*_LOSSES,), lossy=True),
    formats.AVIF: _Writer(_AVIF, ("alpha", *_LOSSES), lossy=True),
    formats.GIF: _Writer(lambda picture: _saved("GIF", picture.pixels), (), lossy=True),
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


def fitted(picture: Picture, kind: formats.Format) -> Picture:
    """What a format can hold of a picture. Each loss gets a notice."""
    writer, pixels = _WRITERS[kind], picture.pixels
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if has_alpha(pixels) and "alpha" not in writer.holds:
        if pixels[..., -1].min() < np.iinfo(pixels.dtype).max:
            notify(f"{kind.name} output holds no alpha, so the picture was laid over white.")
        pixels = over_white(pixels)
    if pixels.dtype == np.uint16 and "16 bits" not in writer.holds:
        notify(f"{kind.name} output holds 8 bits, so the 16-bit samples were rounded.")
        pixels = to_eight_bits(pixels)
    for field, loss in _LOSSES.items():
        if (value := getattr(picture, field)) and field not in writer.holds:
            if not (field == "density" and value.is_filler):
                notify(f"{kind.name} output holds no {loss}.")
            picture = replace(picture, **{field: None})  # type: ignore[arg-type]
    picture = replace(picture, pixels=np.ascontiguousarray(pixels))
    return jpeg_segments.within_limits(picture) if kind == formats.JPEG else picture


@contextlib.contextmanager
def refusals_of(kind: formats.Format) -> Iterator[None]:
    """Turn a library's refusal to write, such as WebP's of a side above 16383, into an `Error`."""
    try:
        yield
    except (OSError, ValueError, RuntimeError, struct.error) as error:
        raise Error(f"{kind.name} cannot hold this image: {str(error).rstrip('.')}.") from error


def picture_bytes(picture: Picture, kind: formats.Format = formats.PNG) -> bytes:
    """Make an image file in memory. Each thing that the format cannot hold gets a notice."""
    picture = fitted(picture, kind)
    if _WRITERS[kind].lossy:
        notify(f"{kind.name} output is lossy, so it differs from the decoded picture.")
    with refusals_of(kind):
        return _WRITERS[kind].write(picture)
