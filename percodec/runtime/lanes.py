"""Short vectors for kernels, held in registers.

Numba vectorises loops over arrays, but cannot keep a running vector sum out of memory. The operations
in `native.vectors` can, and kernels reach them as ``lanes.load``, ``lanes.add`` and so on.
"""

from typing import Any

import numpy as np

from percodec.runtime.native import cpu

# The float32 values that one register holds. Kernels size their runs by it. No result depends on it.
REGISTER = 16 if cpu.target().has("avx512f") else 8


def aligned(array: np.ndarray, dtype: type) -> np.ndarray:
    """A copy that starts on a cache line, so that as few loads as possible straddle two."""
    size = array.size * np.dtype(dtype).itemsize
    space = np.empty(size + 64, np.uint8)
    copy: np.ndarray = space[-space.ctypes.data % 64 :][:size].view(dtype).reshape(array.shape)
    copy[...] = array
    return copy


def __getattr__(name: str) -> Any:
    if name.startswith("_"):  # Tools that look through modules must not load Numba.
        raise AttributeError(name)
    from percodec.runtime.native import vectors

    return getattr(vectors, name)
