"""Undo a library's grab at real-time scheduling."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path


def _threads() -> set[int]:
    return {int(task.name) for task in Path("/proc/self/task").glob("*")}


@contextlib.contextmanager
def keeping_priority() -> Iterator[None]:
    """Leave this thread, and those that the block starts, scheduled as this one was.

    Opened by root, the SVT-AV1 encoder gives its caller and its workers the highest real-time
    priority, for good. They can then starve the whole machine.
    """
    if not hasattr(os, "sched_getscheduler"):
        yield
        return
    policy, priority, before = os.sched_getscheduler(0), os.sched_getparam(0), _threads()
    try:
        yield
    finally:
        if os.sched_getscheduler(0) != policy:
            for thread in (0, *_threads() - before):
                with contextlib.suppress(OSError):  # It has ended.
                    os.sched_setscheduler(thread, policy, priority)
