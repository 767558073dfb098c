"""Judge codecs against each other, and metrics against people's scores."""

from importlib import import_module
from typing import Any

__all__ = ["bd_rate", "distort", "validate"]

# Loaded on first use, so that one command does not pay for another's imports.
_HOMES = {
    "bd_rate": "percodec.evaluation.benchmark.bjontegaard",
    "distort": "percodec.evaluation.distortions",
    "validate": "percodec.evaluation.opinion.validation",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'percodec.evaluation' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
