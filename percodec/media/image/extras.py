"""Read HEIC and JPEG XL. Their libraries are extras, and both turn the picture upright themselves."""

import io
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from percodec.errors import Error, notify
from percodec.media.image import exif, formats, omissions, xmp
from percodec.media.image.modes import to_sixteen_bits, unmultiplied
from percodec.media.image.picture import Picture
from percodec.media.image.profiles import profile_name
from percodec.media.limits import check_pixel_count

# libjxl makes a profile for every file, and names those of plain sRGB so.
_MADE_FOR_SRGB = ("sRGB", "RGB_D65_SRG_Rel_SRG", "RGB_D65_SRG_Per_SRG", "Gra_D65_Rel_SRG", "Gra_D65_Per_SRG")


def _library(package: str, kind: formats.Format) -> Any:
    try:
        return import_module(package.replace("-", "_"))
    except ImportError:
        raise Error(f"Reading {kind.name} needs another package: pip install {package}") from None


def _upright_picture(
    pixels: np.ndarray, profile: bytes | None, block: bytes | None, packet: bytes | None
) -> Picture:
    grey = pixels[..., 0] if pixels.shape[2:] == (1,) else pixels
    return Picture(
        grey,
        profile or None,
        exif.as_stored(block or None),
        xmp.upright(xmp.alone(packet)),
        exif.density(block),
    )


def _heic(data: bytes, max_pixels: int) -> Picture:
    file = _library("pillow-heif", formats.HEIC).open_heif(
        io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False
    )
    check_pixel_count(file.size[0], file.size[1], max_pixels)
    pixels, info = np.array(file)[:, : file.size[0]], file.info
    if pixels.itemsize == 2:
        pixels = to_sixteen_bits(pixels, 2 ** info["bit_depth"] - 1)
    if file.premultiplied_alpha:
        pixels = unmultiplied(pixels)
    omissions.notify_of_appearance(data, formats.HEIC, info, len(file))
    if info.get("depth_images"):
        notify("The depth map was dropped.")
    return _upright_picture(pixels, info.get("icc_profile"), info.get("exif"), info.get("xmp"))


def _is_animated(data: bytes) -> bool:
    import imagecodecs

    try:
        second = imagecodecs.jpegxl_decode(data, index=1)
    except (IndexError, RuntimeError):
        return False
    # Some versions give the only frame for any index.
    return not np.array_equal(second, imagecodecs.jpegxl_decode(data, index=0))


def _jpeg_xl(data: bytes, max_pixels: int) -> Picture:
    library = _library("pyjpegxl", formats.JPEG_XL)
    header = library.probe(data)
    check_pixel_count(header.width, header.height, max_pixels)
    header, pixels = library.decode_to_numpy(data)
    if pixels.dtype.kind == "f":
        pixels = to_sixteen_bits(pixels)
    if _is_animated(data):
        notify("The file holds several frames. Only the first was read.")
    is_plain = header.icc and header.icc[4:8] == b"jxl " and profile_name(header.icc) in _MADE_FOR_SRGB
    # The box starts with an offset.
    block = header.exif and header.exif[4 + int.from_bytes(header.exif[:4]) :]
    return _upright_picture(pixels, None if is_plain else header.icc, block, header.xmp)


READERS: dict[formats.Format, Callable[[bytes, int], Picture]] = {
    formats.HEIC: _heic,
    formats.JPEG_XL: _jpeg_xl,
}
