"""percodec encode"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from percodec.codec.options import DEFAULT_EFFORT, DEFAULT_MAX_DRIFT, DEFAULT_MIN_SSIM, FORMATS, TUNES
from percodec.codec.request import Request
from percodec.media.image.folders import is_ordinary_image
from percodec.media.image.formats import READABLE
from percodec.media.image.reading import parse_picture
from percodec_cli import albums, messages, options
from percodec_cli.albums import Album
from percodec_cli.batch import batch
from percodec_cli.inputs import Input
from percodec_cli.outputs import takes_standard_output
from percodec_cli.results import Row, print_json, print_table

_GOALS = ("bpp", "size", "min_ssim", "lossless")
_COLUMNS = {"output": "", "input_bytes": ",", "bytes": ",", "saving": ".0%", "bpp": ".3f"}
_COLUMNS |= {"ssim": ".4f", "min_ssim": ".4f", "colour_drift": ".2f", "lossless": ""}


def _encode(file: bytes, request: Request, album: Album, max_pixels: int) -> tuple[bytes, Row]:
    from percodec.codec.encoder import encode_picture  # The help needs no kernels.
    from percodec.codec.outcome import figures_of

    data, judge = encode_picture(album.kept_of(parse_picture(file, max_pixels)), request)
    return data, figures_of(data, judge) | {"input_bytes": len(file), "saving": 1 - len(data) / len(file)}


def _format(chosen: str | None, destination: str | None) -> str:
    """The format that --format names, or else the suffix of an output file."""
    is_folder = destination is None or destination.endswith(("/", "\\")) or Path(destination).is_dir()
    suffix = "" if is_folder else Path(str(destination)).suffix.lower()
    if not any(suffix in kind.suffixes for kind in READABLE):
        return chosen or "perc"
    named = next((name for name, kind in FORMATS.items() if suffix in kind.suffixes), None)
    if named is None or chosen not in (None, named):
        writes = FORMATS[chosen].name if chosen else ".perc, JPEG, WebP and AVIF"
        raise click.UsageError(f"encode writes {writes} files, but {destination} names another format.")
    return named


def _print(rows: list[Row], err: bool) -> None:
    written = [row for row in rows if row["output"]]
    before, after = (sum(row[field] for row in written) for field in ("input_bytes", "bytes"))
    total = [{"output": "total", "input_bytes": before, "bytes": after, "saving": 1 - after / max(before, 1)}]
    print_table(written + total * (len(written) > 1), _COLUMNS, err=err)


@click.command("encode")
@options.inputs
@options.output("A file, a folder, or - for standard output. [default: beside each input]")
@click.option("--format", type=click.Choice(list(FORMATS)), help="[default: as the suffix of OUT, or perc]")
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
@click.option(
    "--max-drift",
    type=options.FiniteRange(min=0, min_open=True),
    metavar="D",
    help=f"Under a floor, colours drift no further than this. [default: {DEFAULT_MAX_DRIFT:g}]",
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
@click.option("--baseline", is_flag=True, help="Write a baseline JPEG, never a progressive one.")
@options.data_range
@click.option("--skip-larger", is_flag=True, help="Write no output that is larger than its input.")
@albums.flags
@options.batch
def command(
    arguments: tuple[str, ...],
    destination: str | None,
    skip_larger: bool,
    album: Album,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
    **settings: Any,
) -> None:
    """Encode images as .perc, JPEG, WebP or AVIF files, and print the size and the quality reached.

    IN is an image, a folder of images, or - for standard input. Give at most one of --bpp, --size,
    --min-ssim and --lossless.
    """
    goals = [f"--{goal.replace('_', '-')}" for goal in _GOALS if settings[goal]]
    if len(goals) > 1:
        raise click.UsageError(f"Give only one of {' and '.join(goals)}.")
    if goals in ([], ["--min-ssim"]) and settings["tune"] != TUNES[0]:
        raise click.UsageError(f"--tune {settings['tune']} needs a budget: give --bpp or --size.")
    request = Request(**settings | {"format": _format(settings["format"], destination)})
    plan = album.plan(
        arguments, is_ordinary_image, "images", destination, FORMATS[request.format].suffixes[0], force
    )
    piped = takes_standard_output(plan.values(), as_json)
    rows: list[Row] = []

    def finish(source: Input, result: tuple[bytes, Row]) -> None:
        data, figures = result
        is_skipped = skip_larger and figures["saving"] < 0
        if not is_skipped:
            album.write(source, plan[source], data)
        if figures["saving"] < 0:
            sizes = "{bytes:,} bytes against {input_bytes:,}".format(**figures)
            outcome = "It was not written." if is_skipped else "--skip-larger leaves such files out."
            messages.notice(f"{source}: The output is larger than the input: {sizes}. {outcome}")
        rows.append({"image": str(source), "output": None if is_skipped else str(plan[source]), **figures})

    work = partial(_encode, request=request, album=album, max_pixels=max_pixels)
    load = partial(Input.read_image, max_pixels=max_pixels)
    batch(jobs, scheduler).for_each("Encoding", list(plan), load=load, work=work, finish=finish)
    if as_json:
        print_json(rows)
    else:
        _print(rows, piped)
