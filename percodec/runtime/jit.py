"""The decorators through which every hot loop is compiled.

Kernels release the GIL and cannot allocate: callers pass in outputs and scratch space. That
spares them Numba's reference counting, which otherwise dominates small inlined functions.
"""

import contextlib
import hashlib
import logging
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels, where their results stand in for Python's int and float.
int32: Any = np.int32
int64: Any = np.int64
float32: Any = np.float32

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from percodec\.([\w.]+) import (\w*)", re.MULTILINE)
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _source_digest(path: Path) -> str:
    """Hash a module with every percodec module that it imports, directly or not."""
    found = [path]
    for module in found:
        # What is imported may itself be a module. Paths that do not exist read as empty.
        names = (name for home, item in _IMPORT.findall(_read(module)) for name in (home, f"{home}.{item}"))
        imported = (_ROOT / f"{name.replace('.', '/')}.py" for name in names)
        found.extend(other for other in imported if other not in found)
    return hashlib.sha256("".join(map(_read, found)).encode()).hexdigest()


@cache
def _announce_compiling(outlook: str) -> None:
    logging.getLogger("percodec").info("Compiling kernels for this machine. %s", outlook)


class _Labelled:
    """Keep each entry's key with its code.

    Numba writes its index before the code. A full disk, a kill or a second process in between
    would leave the index pointing at other code.
    """

    def __init__(self, files: Any) -> None:
        self.files, self.flush = files, files.flush

    def save(self, key: Any, code: Any) -> None:
        self.files.save(key, (key, code))

    def load(self, key: Any) -> Any:
        found = self.files.load(key)
        return found[1] if found and found[0] == key else None


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce_compiling("To keep them, set NUMBA_CACHE_DIR to a folder that can be written.")


class _Cache(FunctionCache):
    """Numba's cache watches only a kernel's own file. This one also watches its callees' files."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _Labelled(self._cache_file)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        digest = _source_digest(Path(self._py_func.__code__.co_filename))
        return (*super()._index_key(sig, codegen), digest, os.environ.get("NUMBA_BOUNDSCHECK"))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = super().load_overload(sig, target_context)
        if compiled is None:
            _announce_compiling("Later runs reuse them.")
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # A full disk costs a later compile, not this job.
            super().save_overload(sig, data)


def _cached(dispatcher: Any) -> Any:
    try:
        dispatcher._cache = _Cache(dispatcher.py_func)
    except RuntimeError:  # Nowhere is writable, so each run compiles.
        dispatcher._cache = _NoCache()
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and cache it on disk."""
    return cast(Function, _cached(numba.njit(function, fastmath={"contract"}, **_OPTIONS)))


def summing_kernel(function: Function) -> Function:
    """Like `kernel`, but free to reorder float arithmetic, so that sums and minima vectorise."""
    flags = {"contract", "reassoc", "nsz", "nnan"}
    return cast(Function, _cached(numba.njit(function, fastmath=flags, **_OPTIONS)))


def subroutine(function: Function, forceinline: bool = False) -> Function:
    """Compile a function that only kernels call. Python cannot call it."""
    options = {"fastmath": {"contract"}, "forceinline": forceinline, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(function, **options, **_OPTIONS))


def inline(function: Function) -> Function:
    """Compile a small `subroutine` into each of its callers."""
    return subroutine(function, forceinline=True)


@inline
def at(array: np.ndarray, index: int) -> Any:
    """Read `array[index]` without the test for a negative index, which blocks vectorising."""
    return array[np.uint64(index)]


@inline
def put(array: np.ndarray, index: int, value: Any) -> None:
    """Write `array[index]` without the test for a negative index."""
    array[np.uint64(index)] = value
