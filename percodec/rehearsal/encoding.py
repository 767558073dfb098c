"""Encode and decode."""

from percodec.codec.decoder import decode
from percodec.codec.encoder import encode
from percodec.codec.options import TUNES
from percodec.rehearsal.scenes import pairs


def rehearse() -> None:
    """Every goal and tune."""
    for image, _ in pairs():
        decode(encode(image))
        decode(encode(image, lossless=True))
        for tune in TUNES:
            encode(image, bpp=1, tune=tune, effort=2)
