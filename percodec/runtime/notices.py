"""Collect the notices of one piece of work, while other threads collect theirs."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from percodec.errors import Notice


class _Router:
    """Python's warning hook is global, so the first collector sets it and the last restores it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.stacks: dict[int, list[list[str]]] = {}
        self.hook = contextlib.ExitStack()
        self.usual = warnings.showwarning

    def show(self, message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        stack = self.stacks.get(threading.get_ident())
        if not stack or not issubclass(category, UserWarning):
            self.usual(message, category, *where, **more)
        elif str(message) not in stack[-1]:
            stack[-1].append(str(message))

    def push(self, notices: list[str]) -> None:
        with self.lock:
            if not self.stacks:
                self.hook.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", Notice)
                self.usual, warnings.showwarning = warnings.showwarning, self.show
            self.stacks.setdefault(threading.get_ident(), []).append(notices)

    def pop(self) -> None:
        with self.lock:
            stack = self.stacks[threading.get_ident()]
            stack.pop()
            if not stack:
                del self.stacks[threading.get_ident()]
            if not self.stacks:
                self.hook.close()


_ROUTER = _Router()


@contextlib.contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """Yield a list that receives this thread's notices, each once, and libraries' warnings to users."""
    notices: list[str] = []
    _ROUTER.push(notices)
    try:
        yield notices
    finally:
        _ROUTER.pop()
