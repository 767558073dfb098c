"""Let Pillow, and through it imageio, open and save .perc files.

Importing percodec registers this plugin, so the codec and NumPy are loaded only on first use.
"""

import sys
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

from PIL import Image, ImageFile

from percodec.errors import notify
from percodec.media.image.formats import PERC, sniff

if TYPE_CHECKING:
    from percodec.media.image.picture import Picture

_SAVE_OPTIONS = (
    "bpp",
    "size",
    "min_ssim",
    "lossless",
    "tune",
    "effort",
    "icc_profile",
    "exif",
    "xmp",
    "max_drift",
    "data_range",
    "signature",
    "max_pixels",
)
_NO_LIMIT = sys.maxsize  # Whoever opens the file checks its size before loading it.


class PercImageFile(ImageFile.ImageFile):
    """A .perc file, decoded when its pixels are first needed."""

    format = PERC.pillow_name
    format_description = "percodec image"

    def _open(self) -> None:
        from percodec.codec import container

        assert self.fp is not None
        self._data = self.fp.read()
        header = container.read(self._data, max_pixels=_NO_LIMIT).header
        self._size, self._header = (header.width, header.height), header
        deep_grey = (header.channels, header.depth) == (1, 16)
        self._mode = "I;16" if deep_grey else ("L", "LA", "RGB", "RGBA")[header.channels - 1]
        metadata: dict[str, Any] = {"icc_profile": header.icc_profile, "exif": header.exif, "xmp": header.xmp}
        if density := header.density:
            metadata["dpi" if density.per_inch else "aspect"] = density[:2]
        self.info.update({name: block for name, block in metadata.items() if block})
        self.tile = [ImageFile._Tile(self.format, (0, 0, *self.size), 0, (self._data,))]

    def picture(self) -> "Picture":
        """Decode at full depth, for which Pillow has no colour mode."""
        from percodec.codec.decoder import decode

        return self._header.picture(decode(self._data, max_pixels=_NO_LIMIT))


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        from percodec.codec.decoder import decode
        from percodec.media.image.modes import to_eight_bits

        pixels = decode(self.args[0], max_pixels=_NO_LIMIT)
        if pixels.itemsize == 2 and self.mode != "I;16":
            notify("Pillow holds colour and alpha in 8 bits. Use percodec.decode to keep all 16.")
            pixels = to_eight_bits(pixels)
        self.set_as_raw(pixels.astype(pixels.dtype.newbyteorder("<"), copy=False).tobytes())
        return -1, 0


def _save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    from percodec.codec.encoder import encode
    from percodec.media.image.picture import density_of
    from percodec.media.image.reading import as_stored

    # Like Pillow's own writers, this leaves the pixels unturned. The orientation stays in the EXIF block.
    stored = as_stored(image)
    options = {name: image.encoderinfo[name] for name in _SAVE_OPTIONS if name in image.encoderinfo}
    if isinstance(options.get("exif"), Image.Exif):
        options["exif"] = options["exif"].tobytes()
    options |= {name: b"" for name in ("icc_profile", "exif", "xmp") if name in options and not options[name]}
    if dpi := image.encoderinfo.get("dpi"):
        stored = replace(stored, density=density_of(dpi[0], dpi[1], 1))
    file.write(encode(stored, **options))


def register() -> None:
    """Add the format to Pillow."""
    Image.register_open(PERC.pillow_name, PercImageFile, lambda start: sniff(start) == PERC)
    Image.register_decoder(PERC.pillow_name, _Decoder)
    Image.register_save(PERC.pillow_name, _save)
    Image.register_extensions(PERC.pillow_name, list(PERC.suffixes))
