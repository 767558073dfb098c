"""Load a kernel's machine code into this process, and call it. This needs LLVM, but not Numba."""

import ctypes
from array import array
from enum import IntEnum

from llvmlite import binding

from percodec.runtime.native.arguments import as_real
from percodec.runtime.native.cpu import new_machine

SYMBOL = "enter_kernel"
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)  # Such a call releases the GIL.


class Ending(IntEnum):
    """What the machine code returns: how to read the first word."""

    NOTHING, WHOLE, REAL, FAILED = range(4)


class Entry:
    """One compiled form of a kernel."""

    def __init__(self, name: str, code: bytes) -> None:
        self._name = name
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), new_machine())
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._enter = _PROTOTYPE(self._engine.get_function_address(SYMBOL))

    def __call__(self, words: list[int]) -> int | float | None:
        row = array("q", words or [0])
        ending = self._enter(row.buffer_info()[0])
        if ending == Ending.FAILED:
            raise IndexError(f"The kernel {self._name} failed a check of bounds or shapes.")
        return None if ending == Ending.NOTHING else row[0] if ending == Ending.WHOLE else as_real(row[0])
