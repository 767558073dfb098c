"""Encode images to a size or a quality floor, repair dropped video frames, and judge picture quality."""

import lazy_loader

from percodec.pillow_plugin import register as _register_with_pillow

__version__ = "1.0.0"

# The public names are in __init__.pyi. Each is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_register_with_pillow()
