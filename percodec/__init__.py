"""Encode images to a size or a quality floor, repair dropped video frames, and judge picture quality."""

from importlib import import_module
from typing import Any

from percodec.errors import Error, Notice
from percodec.pillow_plugin import register as _register_with_pillow

__all__ = [
    "Error",
    "Notice",
    "decode",
    "encode",
    "evaluation",
    "interpolate",
    "precompile",
    "quality",
    "repair",
]
__version__ = "1.0.0"

# Loaded on first use, so that importing percodec loads neither Numba, OpenCV nor PyAV.
_HOMES = {
    "decode": "percodec.codec.decoder",
    "encode": "percodec.codec.encoder",
    "interpolate": "percodec.restore.interpolate",
    "precompile": "percodec.precompiling",
    "repair": "percodec.restore.repair",
}

_register_with_pillow()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in __all__:
        return import_module(f"percodec.{name}")
    raise AttributeError(f"module 'percodec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
