"""Errors and notices: one line each, on standard error."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

from percodec.errors import Notice, WrongCall
from percodec.media.files import naming
from percodec.runtime.faults import describe
from percodec.runtime.notices import collecting_notices

FAILED, INTERRUPTED = 1, 130


def printable(text: str) -> str:
    """Escape control characters, so that a file's name cannot break a line or steer the terminal."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def say(text: str) -> None:
    """Print one line on standard error, above any progress bar."""
    print(printable(text), file=sys.stderr, flush=True)


def notice(text: str) -> None:
    """Say that something was converted, dropped or missing."""
    say(f"Notice: {text}")


def error(text: str) -> None:
    """Say that something failed, and make the command exit with 1 once the rest is done."""
    say(f"Error: {text}")
    click.get_current_context().meta["percodec.failed"] = True


@contextlib.contextmanager
def about(name: object) -> Iterator[None]:
    """Put a file's name before the errors and notices of a block."""
    with collecting_notices() as notices, naming(name):
        yield
    for text in notices:
        notice(f"{name}: {text}")


class _LogLines(logging.Handler):
    """Show percodec's own log, each line once. Libraries' logs would repeat our errors less clearly."""

    def __init__(self) -> None:
        super().__init__()
        self.addFilter(logging.Filter("percodec"))
        self.seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.seen:
            self.seen.add(text)
            say(text)


@contextlib.contextmanager
def _showing_notices() -> Iterator[None]:
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        notice(str(message))

    handler = _LogLines()
    logging.getLogger().addHandler(handler)
    logging.getLogger("percodec").setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.simplefilter("ignore", FutureWarning)  # Libraries address those to us, not to users.
            warnings.showwarning = show
            yield
    finally:
        logging.getLogger().removeHandler(handler)


@contextlib.contextmanager
def reporting() -> Iterator[None]:
    """Run a command: show its notices, and turn its errors into a line and an exit code."""
    context = click.get_current_context()
    try:
        with _showing_notices():
            yield
    except (BrokenPipeError, click.ClickException, click.Abort, click.exceptions.Exit):  # Click ends these.
        raise
    except WrongCall as failure:
        raise click.UsageError(str(failure)) from None
    except Exception as failure:
        file = failure.filename if isinstance(failure, OSError) else None
        error(f"{file}: " * bool(file) + describe(failure))
    except KeyboardInterrupt:
        say("Interrupted.")
        context.exit(INTERRUPTED)
    if context.meta.get("percodec.failed"):
        context.exit(FAILED)
