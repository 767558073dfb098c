"""How a kernel's arguments reach its machine code: as a row of 64-bit words.

A number takes one word, and so does an array: the address of its NumPy object. A tuple takes
those of its items, and None takes none. The kernel leaves its result in the first word.
"""

import struct
from typing import Any

import numpy as np

# What a kernel is compiled for: None, a dtype's name, ("array", dtype, dimensions, layout), or
# (a tuple's class, the kinds of its items).
Kind = Any

_REAL, _WHOLE = struct.Struct("=d"), struct.Struct("=q")
_SCALARS = {int: "int64", float: "float64", bool: "bool", np.float32: "float32", np.bool_: "bool"}
_REALS = float | np.floating
_DTYPES = {np.dtype(code): np.dtype(code).name for code in "?bBhHiIlLqQfdFD"}


def flatten(value: Any, words: list[int]) -> Kind:
    """Append the words of a value, and return its kind."""
    if type(value) is int:  # The commonest, and a decode passes hundreds.
        words.append(value)
        return "int64"
    if isinstance(value, np.ndarray):
        words.append(id(value))
        return "array", _DTYPES[value.dtype], value.ndim, "C" if value.flags.c_contiguous else "A"
    if isinstance(value, tuple):
        return type(value), tuple([flatten(item, words) for item in value])
    if value is None:
        return None
    if isinstance(value, _REALS):
        words += _WHOLE.unpack(_REAL.pack(value))
        return _SCALARS.get(type(value), "float64")
    words.append(bool(value) if isinstance(value, np.bool_) else value)
    return _SCALARS.get(type(value), "int64")


def as_real(word: int) -> float:
    """The float64 whose bits a word holds."""
    return _REAL.unpack(_WHOLE.pack(word))[0]
