"""What percodec raises and warns."""

import contextlib
import warnings
from collections.abc import Iterator


class Error(Exception):
    """Base of every error that bad input causes. The message names the cause."""


class WrongCall(Error):
    """The arguments contradict each other. A command then exits with 2."""


class Notice(UserWarning):
    """The job was done, but something was converted, dropped or missing."""


def notify(message: str) -> None:
    """Issue a `Notice`. The commands print each as one line on standard error."""
    warnings.warn(message, Notice, stacklevel=3)


@contextlib.contextmanager
def blaming_the_call() -> Iterator[None]:
    """Make any `Error` in the block a `WrongCall`."""
    try:
        yield
    except Error as error:
        raise WrongCall(str(error)) from None
