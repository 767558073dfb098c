"""Gather the metadata of an image that Pillow has opened."""

import contextlib

import numpy as np
from PIL import Image

from percodec.media.image import exif, omissions, xmp
from percodec.media.image.picture import Density, Picture, density_of

_JFIF_INCHES = {1: 1, 2: 1 / 2.54}


def _exif_block(image: Image.Image) -> bytes | None:
    if image.format == "TIFF":
        return exif.from_tiff_tags(image.getexif())
    if block := image.info.get("exif"):
        return block
    tags = image.getexif()  # Also finds an orientation in XMP, and EXIF in a PNG's text.
    return tags.tobytes() if len(tags) else None


def _xmp_packet(image: Image.Image) -> bytes | None:
    packet = image.info.get("xmp")
    if not packet and (
        text := image.info.get("Raw profile type xmp")
    ):  # ImageMagick's: a name, a length, hex.
        with contextlib.suppress(ValueError):
            packet = bytes.fromhex("".join(text.split()[2:]))
    packet = packet.encode() if isinstance(packet, str) else packet
    return xmp.alone(packet) if isinstance(packet, bytes) else None


def _density(image: Image.Image) -> Density | None:
    info = image.info
    if image.format == "TIFF":
        return exif.density_of_tiff(image.getexif())
    if "jfif_density" in info:  # For JPEG, Pillow makes up a dpi if there is none.
        across, down = info["jfif_density"]
        return density_of(across, down, _JFIF_INCHES.get(info["jfif_unit"]))
    if "dpi" in info and image.format not in ("JPEG", "MPO"):
        return density_of(info["dpi"][0], info["dpi"][1], 1)
    return density_of(info["aspect"][0], info["aspect"][1], None) if "aspect" in info else None


def with_metadata(pixels: np.ndarray, profile: bytes | None, image: Image.Image) -> Picture:
    """A picture of `pixels`, as stored, with what a loaded Pillow image knows of them."""
    block = _exif_block(image)
    density = _density(image) or exif.density(block)
    return Picture(
        pixels, profile, block, _xmp_packet(image), density, left_behind=omissions.descriptions_in(image)
    )
