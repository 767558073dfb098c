"""Say in one line why work failed."""

import os
import platform
import sys
import traceback

from percodec.errors import Error

_LIBRARIES = (
    "percodec",
    "numpy",
    "PIL",
    "llvmlite",
    "numba",
    "scipy",
    "av",
    "cv2",
    "imagecodecs",
    "tifffile",
)


def _versions() -> str:
    loaded = (
        f"{name} {getattr(sys.modules[name], '__version__', '?')}"
        for name in _LIBRARIES
        if name in sys.modules
    )
    return ", ".join([*loaded, f"Python {platform.python_version()} on {sys.platform} {platform.machine()}"])


def describe(error: Exception) -> str:
    """The line for any exception. With PERCODEC_TRACEBACK set, a bug also prints its traceback."""
    if isinstance(error, Error):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory."
    if isinstance(error, OSError):
        return f"{error.strerror or error}."
    if os.environ.get("PERCODEC_TRACEBACK"):
        traceback.print_exception(error)
    cause = " ".join(str(error).split())[:300].rstrip(".")
    return (
        f"Unexpected {type(error).__name__}, which is a bug in percodec: {cause}. "
        f"In use: {_versions()}. Set PERCODEC_TRACEBACK=1 for the traceback."
    )
