"""percodec view"""

import tempfile
import webbrowser
from functools import lru_cache
from pathlib import Path

import click

from percodec.media.image.folders import is_perc
from percodec.viewer.page import Exhibit, Original, exhibit_of, original_of, render
from percodec_cli import messages, options
from percodec_cli.batch import batch
from percodec_cli.inputs import STANDARD_STREAM, Input, expand, matcher
from percodec_cli.outputs import Output, check_outputs


def _open_in_browser(page: bytes) -> None:
    """The file outlives the command, since the browser reads it later."""
    path = Path(tempfile.mkdtemp(prefix="percodec-")) / "view.html"
    Output(path).write(page)
    click.echo(path)
    if not webbrowser.open(path.as_uri()):
        messages.notice("No browser could be started. Open that page yourself.")


def _output(destination: str) -> Output:
    output = Output.named(destination)
    if output.path and output.path.suffix.lower() not in ("", ".html", ".htm"):
        raise click.UsageError(f"{destination} would be a web page, so its name must end in .html.")
    return output


@click.command("view")
@options.inputs
@options.output("Write the page to this file, or - for standard output. [default: open it in a browser]")
@click.option("--reference", metavar="IMAGE", help="The original to wipe against, or a folder of them.")
@options.force
@options.max_pixels
def command(
    arguments: tuple[str, ...], destination: str | None, reference: str | None, force: bool, max_pixels: int
) -> None:
    """Show .perc files on one web page that works offline, each with a slider over its bytes.

    IN is a .perc file, a folder of them, or - for standard input. In a folder of originals, each file's
    is the one with its stem.
    """
    if reference == STANDARD_STREAM and reference in arguments:
        raise click.UsageError("Standard input can be read only once.")
    inputs, originals = expand(arguments, is_perc, ".perc files"), expand([reference] if reference else [])
    match = matcher(reference, originals, "image") if reference else None
    output = _output(destination) if destination else None
    check_outputs([output] if output else [], [*inputs, *originals], force)
    exhibits: list[Exhibit] = []

    @lru_cache(maxsize=1)
    def read_original(source: Input) -> Original:
        with messages.about(source), source.open() as file:
            return original_of(file, max_pixels)

    def load(source: Input) -> tuple[str, bytes, Original | None]:
        name = source.path.name if source.path else str(source)
        return name, source.read_perc(), read_original(match(source)) if match else None

    batch(1).for_each(
        "Reading",
        inputs,
        load=load,
        work=lambda job: exhibit_of(job[0], job[1], job[2], max_pixels),
        finish=lambda _, exhibit: exhibits.append(exhibit),
    )
    if exhibits:
        (output.write if output else _open_in_browser)(render(exhibits).encode())
