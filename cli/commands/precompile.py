"""percodec precompile"""

import click

from percodec.precompiling import CPUS, precompile
from percodec_cli import messages
from percodec_cli.progress import progress


@click.command("precompile")
@click.option(
    "--cpu",
    type=click.Choice(CPUS),
    default=CPUS[0],
    show_default=True,
    help="The least processor that will use the kernels. native serves only this model.",
)
def command(cpu: str) -> None:
    """Compile every kernel now, so that no later job waits. It takes a minute or less.

    Use it when building a container's image. NUMBA_CACHE_DIR chooses the folder.
    """
    with progress("Compiling"):
        folder = precompile(cpu)
    click.echo(messages.printable(f"The kernels are in {folder}"))
