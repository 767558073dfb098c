"""The `percodec` command."""

import contextlib
import io
import signal
import sys
from importlib import import_module
from typing import Any

import click

import percodec
from percodec_cli import messages

# A command is `command` in the module of its name. It is imported only when it runs.
COMMANDS = {
    "encode": "Encode images to a size or a quality floor, as .perc, JPEG, WebP or AVIF.",
    "decode": "Decode .perc files.",
    "info": "Describe .perc files without decoding them.",
    "view": "Show .perc files in a browser.",
    "repair": "Find the lost frames of a clip, and make them.",
    "compare": "Score images or clips against their original.",
    "signature": "Sum up an original, so that copies can be scored without it.",
    "assess": "Judge images that have no original.",
    "metrics": "List the quality metrics.",
    "bench": "Find which codec is best for a folder of images.",
    "distort": "Make graded distortions of a folder of originals.",
    "study": "Have people rate images on a local web page.",
    "validate": "Measure how well metrics agree with people's scores.",
    "train": "Fit a metric or quality classes to people's scores.",
    "precompile": "Compile every kernel ahead, as for a container's image.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"percodec_cli.commands.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        with messages.reporting():
            return super().invoke(ctx)


@click.group("percodec", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(percodec.__version__, message="percodec %(version)s")
def cli() -> None:
    """Encode images to a quality floor, repair dropped video frames, and judge picture quality."""


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A file's name need not fit the terminal's encoding.
            stream.reconfigure(errors="backslashreplace")
    # Unwind on a polite kill or a closed terminal, as on Ctrl-C, so that drafts of outputs are removed.
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        cli()
    finally:
        with contextlib.suppress(OSError):  # A failed write was reported. Python would repeat it on exit.
            if sys.stdout:
                sys.stdout.close()
