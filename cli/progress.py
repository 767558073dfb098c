"""A progress bar on standard error, where that is a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from percodec.runtime.progress import listener


@contextlib.contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each of `total` steps. With one step or no total, show a spinner."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress as bars  # Slow to import, and of no use in a pipe.
    from rich.console import Console

    counted = [bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn()]
    columns = [
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        *(counted if total and total > 1 else [bars.TimeElapsedColumn()]),
    ]
    console = Console(stderr=True, soft_wrap=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        usual = listener.set(lambda state: bar.update(task, description=f"{label}: {state}"))
        try:
            yield lambda: bar.advance(task)
        finally:
            listener.reset(usual)
