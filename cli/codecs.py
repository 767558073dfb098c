"""What the commands that run other codecs share."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from percodec.errors import Error

if TYPE_CHECKING:
    from percodec.evaluation.codecs.adapter import Codec

codec_file = click.option(
    "--codec-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE.toml",
    help="Add your own codecs, as encode and decode command lines.",
)


def added_codecs(path: Path | None) -> dict[str, "Codec"]:
    """The codecs of --codec-file, if it was given."""
    from percodec.evaluation.codecs.external import read_codecs

    return read_codecs(path) if path else {}


@contextlib.contextmanager
def wrong_call(flag: str) -> Iterator[None]:
    """Blame an option for any `Error` in the block."""
    try:
        yield
    except Error as error:
        raise click.BadParameter(str(error), param_hint=flag) from None
