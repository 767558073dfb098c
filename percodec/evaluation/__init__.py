"""Judge codecs against each other, and metrics against people's scores."""

import lazy_loader

# The public names are in __init__.pyi. Each is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
