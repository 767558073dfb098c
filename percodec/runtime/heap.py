"""Spare work that makes many short-lived arrays from having their pages mapped afresh each time."""

from functools import cache

import numpy as np

_BLOCK = 31 << 20  # Just under the most that glibc will adapt to.


@cache
def keep_freed_memory() -> None:
    """Have glibc keep up to 62 MB of freed memory for reuse. Elsewhere this does nothing.

    It raises its thresholds to suit the largest block that was freed: see M_MMAP_THRESHOLD in mallopt(3).
    This block is never touched, so it takes no memory.
    """
    np.empty(_BLOCK, np.uint8)
