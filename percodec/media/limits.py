"""How much percodec will take in. Each limit is checked before the memory is allocated."""

from numbers import Real
from typing import BinaryIO

from percodec.errors import Error

MAX_PIXELS = 1 << 28
MAX_METADATA_BYTES = 1 << 24
MAX_TABLE_BYTES = 1 << 24
MAX_TABLE_ROWS = 100_000
MAX_DISTORTIONS = 100
MAX_MODEL_BYTES = 1 << 25
MAX_SIGNATURE_BYTES = 1 << 27


def check_pixel_count(width: int, height: int, max_pixels: int = MAX_PIXELS) -> None:
    """Refuse an image of more than `max_pixels` pixels."""
    if not isinstance(max_pixels, Real):
        raise Error(f"max_pixels is {max_pixels!r}, but must be a number.")
    if width * height > max_pixels:
        raise Error(
            f"The image is {width}x{height}, which is over the limit of {max_pixels:,} pixels. "
            "Raise the limit with --max-pixels, or max_pixels in Python."
        )


def check_sides(height: int, width: int, least: int, what: str) -> None:
    """Refuse an image that is too small for `what`."""
    if min(height, width) < least:
        raise Error(f"The image is {width}x{height}, but {what} needs at least {least} pixels on each side.")


def check_metadata_size(what: str, metadata: bytes | None) -> None:
    """Refuse metadata of more than `MAX_METADATA_BYTES`."""
    if metadata and len(metadata) > MAX_METADATA_BYTES:
        raise Error(f"The {what} has {len(metadata):,} bytes, over the limit of {MAX_METADATA_BYTES:,}.")


def read_at_most(stream: BinaryIO, limit: int, what: str) -> bytes:
    """Read a stream to its end, or refuse it once it passes `limit` bytes."""
    data = stream.read(limit + 1)
    if len(data) > limit:
        raise Error(f"The {what} is over the limit of {limit:,} bytes.")
    return data
