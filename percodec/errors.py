"""What percodec raises and warns."""

import warnings


class Error(Exception):
    """Base of every error that bad input causes. The message names the cause."""


class Notice(UserWarning):
    """The job was done, but something was converted, dropped or missing."""


def notify(message: str) -> None:
    """Issue a `Notice`. The commands print each as one line on standard error."""
    warnings.warn(message, Notice, stacklevel=3)
