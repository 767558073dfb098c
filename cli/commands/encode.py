"""percodec encode"""

from functools import partial
from typing import Any

import click

import percodec
from percodec.codec.options import DEFAULT_EFFORT, DEFAULT_MIN_SSIM, TUNES
from percodec.media.image.folders import is_ordinary_image
from percodec.media.image.profiles import stripped
from percodec.media.image.reading import parse_picture
from percodec.media.image.writing import SUFFIXES
from percodec_cli import options
from percodec_cli.batch import batch
from percodec_cli.inputs import Input, expand
from percodec_cli.outputs import plan_outputs, takes_standard_output
from percodec_cli.results import Row, print_rows

_GOALS = ("bpp", "size", "min_ssim", "lossless")
_COLUMNS = {"output": "", "bytes": ",", "bpp": ".3f", "ssim": ".4f", "min_ssim": ".4f", "lossless": ""}


def _encode(file: bytes, strip: bool, max_pixels: int, settings: dict[str, Any]) -> tuple[bytes, Row]:
    from percodec.codec.outcome import figures_of  # The help needs no kernels.

    picture = parse_picture(file, max_pixels)
    data = percodec.encode(stripped(picture) if strip else picture, max_pixels=max_pixels, **settings)
    return data, figures_of(data, picture.pixels)


@click.command("encode")
@options.inputs
@options.output("A file, a folder, or - for standard output. [default: beside each input]")
@click.option(
    "--bpp",
    type=options.FiniteRange(min=0, min_open=True),
    metavar="R",
    help="At most this many bits per pixel, for the whole file.",
)
@click.option("--size", type=options.ByteCount(), help="At most this many bytes, such as 40kB.")
@click.option(
    "--min-ssim",
    type=options.FiniteRange(0, 1, min_open=True),
    metavar="S",
    help=f"No 11x11 window scores below this. [default: {DEFAULT_MIN_SSIM}]",
)
@click.option("--lossless", is_flag=True, help="Keep every sample exactly.")
@click.option(
    "--tune", type=click.Choice(TUNES), default=TUNES[0], show_default=True, help="What to spend bits on."
)
@click.option(
    "--effort",
    type=click.IntRange(1, 9),
    default=DEFAULT_EFFORT,
    show_default=True,
    metavar="N",
    help="Higher is slower and better.",
)
@click.option("--signature", is_flag=True, help="Embed a signature, by which `assess` scores the file.")
@options.strip
@options.batch
def command(
    arguments: tuple[str, ...],
    destination: str | None,
    strip: bool,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
    **settings: Any,
) -> None:
    """Encode images as .perc files, and print the size and the SSIM reached.

    IN is an image, a folder of images, or - for standard input. Give at most one of --bpp, --size,
    --min-ssim and --lossless.
    """
    goals = [f"--{goal.replace('_', '-')}" for goal in _GOALS if settings[goal]]
    if len(goals) > 1:
        raise click.UsageError(f"Give only one of {' and '.join(goals)}.")
    if goals in ([], ["--min-ssim"]) and settings["tune"] != TUNES[0]:
        raise click.UsageError(f"--tune {settings['tune']} needs a budget: give --bpp or --size.")
    inputs = expand(arguments, is_ordinary_image)
    plan = plan_outputs(inputs, destination, ".perc", force)
    if any(output.path and output.path.suffix.lower() in SUFFIXES for output in plan.values()):
        raise click.UsageError(f"encode writes .perc files, but {destination} names another format.")
    piped = takes_standard_output(plan.values(), as_json)
    rows: list[Row] = []

    def finish(source: Input, result: tuple[bytes, Row]) -> None:
        data, figures = result
        plan[source].write(data)
        rows.append({"image": str(source), "output": str(plan[source]), **figures})

    work = partial(_encode, strip=strip, max_pixels=max_pixels, settings=settings)
    load = partial(Input.read_image, max_pixels=max_pixels)
    batch(jobs, scheduler).for_each("Encoding", inputs, load=load, work=work, finish=finish)
    print_rows(rows, _COLUMNS, as_json, err=piped)
