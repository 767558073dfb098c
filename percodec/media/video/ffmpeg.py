"""The one way to open a container, in every version of PyAV that percodec runs on."""

from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import av

# Tags need not be UTF-8. From version 19, PyAV keeps their bytes unasked.
_KEEP_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def open_container(file: Path | BinaryIO, mode: Any = "r", **settings: Any) -> Any:
    """Open a local file. FFmpeg cannot take its name for another protocol."""
    return av.open(
        f"file:{file.absolute()}" if isinstance(file, Path) else file, mode, **_KEEP_TAGS, **settings
    )


def fraction(rational: Any) -> Fraction | None:
    """A rate, a time base or an aspect as a Fraction, or None if it is not set. PyAV 19 has its own type."""
    return Fraction(rational.numerator, rational.denominator) if rational else None
