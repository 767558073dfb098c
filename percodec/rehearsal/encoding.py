"""Encode and decode."""

from percodec.codec.decoder import decode
from percodec.codec.encoder import encode
from percodec.codec.options import FORMATS, TUNES
from percodec.rehearsal.scenes import pairs
from percodec.runtime.notices import collecting_notices


def rehearse() -> None:
    """Every goal, tune and format."""
    for image, _ in pairs():
        decode(encode(image))
        decode(encode(image, lossless=True))
        for tune in TUNES:
            encode(image, bpp=1, tune=tune, effort=2)
        encode(image, bpp=1, tune="psnr", effort=7)
        with collecting_notices():
            for format in FORMATS.keys() - {"perc"}:
                encode(image, format=format, effort=2)
                encode(image, format=format, effort=2, bpp=12)
            encode(image, format="jpeg", baseline=True, min_ssim=0.97)
