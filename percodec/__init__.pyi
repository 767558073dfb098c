from . import evaluation, quality
from .codec.decoder import decode
from .codec.encoder import encode
from .codec.file_info import info
from .errors import Error, Notice
from .precompiling import precompile
from .restore.interpolate import interpolate
from .restore.repair import repair
from .viewer.page import view

__all__ = [
    "Error",
    "Notice",
    "decode",
    "encode",
    "evaluation",
    "info",
    "interpolate",
    "precompile",
    "quality",
    "repair",
    "view",
]
__version__: str
