"""How long jobs tell their caller of each step."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

# Takes a label and the number of steps, if known. Yields a function to call after each step.
Progress = Callable[[str, int | None], AbstractContextManager[Callable[[], None]]]


def silence(label: str, total: int | None) -> AbstractContextManager[Callable[[], None]]:
    """The progress that shows nothing."""
    return nullcontext(lambda: None)


listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def report(state: str) -> None:
    """Say in a few words how far one long step has come, if a display is listening."""
    if listen := listener.get():
        listen(state)
