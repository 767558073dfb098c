"""The decorators through which every hot loop is compiled.

A kernel takes numbers, arrays, None and tuples of those, and returns a number or nothing. It releases
the GIL and cannot allocate: callers pass in outputs and scratch space. Its float arithmetic is done
as written, so it gives the same result on every processor, unless it is a `summing_kernel` or uses
`lanes.multiply_add`.

Numba is imported only to compile. Later processes load the machine code from the cache.
"""

import hashlib
import logging
import os
import threading
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import __version__ as llvmlite_version

from percodec.runtime.native import cache as kernel_cache
from percodec.runtime.native import cpu
from percodec.runtime.native.arguments import Kind, flatten
from percodec.runtime.native.entry import Entry

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels, where their results stand in for Python's int and float.
int32: Any = np.int32
int64: Any = np.int64
float32: Any = np.float32

_LOADING = threading.Lock()


@cache
def _announce_compiling() -> None:
    outlook = "Later runs reuse them."
    if not kernel_cache.writable_folder():
        outlook = "To keep them, set NUMBA_CACHE_DIR to a folder that can be written."
    logging.getLogger("percodec").info("Compiling kernels for this machine. %s", outlook)


class _Callee:
    def __init__(self, function: Callable[..., Any], inlined: bool = False, any_order: bool = False) -> None:
        self._function, self._inlined, self._any_order = function, inlined, any_order

    @property
    def _numba_type_(self) -> Any:
        """Numba asks any object that it does not know for this."""
        from percodec.runtime.native.lowering import callee_type

        return callee_type(self._function, self._inlined, self._any_order)


class Kernel:
    """A function that is compiled for each new combination of its arguments' kinds."""

    def __init__(self, function: Callable[..., Any], any_order: bool) -> None:
        self._function, self._any_order = function, any_order
        self._entries: dict[Kind, Entry] = {}
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        words: list[int] = []
        _, kinds = flatten(arguments, words)
        if kinds not in self._entries:
            with _LOADING:
                if kinds not in self._entries:
                    self._entries[kinds] = Entry(self._function.__name__, self._code(kinds))
        return self._entries[kinds](words)

    def _file_name(self, kinds: tuple[Kind, ...]) -> str:
        machine = cpu.triple(), cpu.target(), llvmlite_version, object.__basicsize__
        form = repr((kinds, machine, os.environ.get("NUMBA_BOUNDSCHECK"))).encode()
        return (
            f"{self._function.__module__}.{self._function.__name__}-{hashlib.sha256(form).hexdigest()[:16]}.o"
        )

    def _code(self, kinds: tuple[Kind, ...]) -> bytes:
        name, module = self._file_name(kinds), Path(self._function.__code__.co_filename)
        if (code := kernel_cache.load(name, module)) is None:
            _announce_compiling()
            from percodec.runtime.native.compiler import compile_kernel

            code = compile_kernel(self._function, kinds, self._any_order)
            kernel_cache.save(name, module, code)
        return code


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and cache it on disk."""
    return cast(Function, Kernel(function, any_order=False))


def summing_kernel(function: Function) -> Function:
    """Like `kernel`, but free to reorder its own float arithmetic, so that sums and minima vectorise."""
    return cast(Function, Kernel(function, any_order=True))


def summing_subroutine(function: Function) -> Function:
    """A `subroutine` with the freedom of a `summing_kernel`."""
    return cast(Function, _Callee(function, any_order=True))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. Python cannot call it."""
    return cast(Function, _Callee(function))


def inline(function: Function) -> Function:
    """Compile a small `subroutine` into each of its callers."""
    return cast(Function, _Callee(function, inlined=True))


@inline
def at(array: np.ndarray, index: int) -> Any:
    """Read `array[index]` without the test for a negative index, which blocks vectorising."""
    return array[np.uint64(index)]


@inline
def put(array: np.ndarray, index: int, value: Any) -> None:
    """Write `array[index]` without the test for a negative index."""
    array[np.uint64(index)] = value
