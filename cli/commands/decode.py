"""percodec decode"""

from functools import partial

import click

import percodec
from percodec.codec import container
from percodec.errors import Error
from percodec.media.image.exif import upright
from percodec.media.image.folders import is_perc
from percodec.media.image.formats import Format
from percodec.media.image.writing import format_for, picture_bytes
from percodec_cli import albums, options
from percodec_cli.albums import Album
from percodec_cli.batch import batch
from percodec_cli.inputs import Input
from percodec_cli.outputs import takes_standard_output
from percodec_cli.results import Row, print_rows


def _decode(job: tuple[bytes, Format], album: Album, max_pixels: int) -> tuple[bytes, Row]:
    data, kind = job
    header = container.read(data, max_pixels=max_pixels).header
    picture = upright(header.picture(percodec.decode(data, max_pixels=max_pixels)))
    height, width = picture.pixels.shape[:2]
    return picture_bytes(album.kept_of(picture), kind), {"width": width, "height": height}


@click.command("decode")
@options.inputs
@options.output("A file, a folder, or - for standard output. [default: a PNG beside each input]")
@click.option("--bytes", "prefix", type=options.ByteCount(), help="Decode only this much of each file.")
@albums.flags
@options.batch
def command(
    arguments: tuple[str, ...],
    destination: str | None,
    prefix: int | None,
    album: Album,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Decode .perc files to PNG, or to the format that the suffix of OUT names.

    IN is a .perc file, a folder of them, or - for standard input. A file that is cut short gives a
    coarser picture.
    """
    plan = album.plan(arguments, is_perc, ".perc files", destination, ".png", force)
    piped = takes_standard_output(plan.values(), as_json)
    try:
        kinds = {source: format_for(str(output)) for source, output in plan.items()}
    except Error as error:
        raise click.UsageError(f"{destination}: {error}") from None
    rows: list[Row] = []

    def load(source: Input) -> tuple[bytes, Format]:
        return source.read_perc()[:prefix], kinds[source]

    def finish(source: Input, result: tuple[bytes, Row]) -> None:
        data, figures = result
        album.write(source, plan[source], data)
        rows.append({"image": str(source), "output": str(plan[source]), **figures})

    work = partial(_decode, album=album, max_pixels=max_pixels)
    batch(jobs, scheduler).for_each("Decoding", list(plan), load=load, work=work, finish=finish)
    print_rows(rows, {"output": "", "width": "", "height": ""}, as_json, err=piped)
