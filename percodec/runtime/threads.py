"""Run kernels side by side. How work is split never depends on the number of threads."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from percodec.errors import Error

Item = TypeVar("Item")
Result = TypeVar("Result")

STRIP_PIXELS = 1 << 19


def thread_count() -> int:
    """The cores that this process may use, or the number in PERCODEC_THREADS."""
    if setting := os.environ.get("PERCODEC_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise Error(f"PERCODEC_THREADS is {setting!r}, but must be a whole number from 1.")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `work` to each item on all cores, and return the results in order."""
    items = list(items)
    workers = min(thread_count(), len(items)) if len(items) > 1 else 1
    if workers == 1:
        return [work(item) for item in items]
    # A pool per call leaves no threads behind, so forking stays safe.
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, items))


def map_strips(work: Callable[[int, int], Result], height: int, width: int) -> list[Result]:
    """Call `work(top, bottom)` on strips of rows that start at multiples of 16."""
    rows = max(STRIP_PIXELS // max(width, 1) // 16, 4) * 16
    return thread_map(lambda top: work(top, min(top + rows, height)), range(0, height, rows))
