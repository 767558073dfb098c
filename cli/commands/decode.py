"""percodec decode"""

from functools import partial

import click

import percodec
from percodec.codec import container
from percodec.errors import Error
from percodec.media.image.exif import upright
from percodec.media.image.folders import is_perc
from percodec.media.image.formats import Format
from percodec.media.image.picture import Picture
from percodec.media.image.profiles import stripped
from percodec.media.image.writing import format_for, picture_bytes
from percodec_cli import options
from percodec_cli.batch import batch
from percodec_cli.inputs import Input, expand
from percodec_cli.outputs import plan_outputs, takes_standard_output
from percodec_cli.results import Row, print_rows


def _decode(job: tuple[bytes, Format], strip: bool, max_pixels: int) -> tuple[bytes, Row]:
    data, kind = job
    header = container.read(data, max_pixels=max_pixels).header
    picture = upright(Picture(percodec.decode(data, max_pixels=max_pixels), header.icc_profile, header.exif))
    height, width = picture.pixels.shape[:2]
    return picture_bytes(stripped(picture) if strip else picture, kind), {"width": width, "height": height}


@click.command("decode")
@options.inputs
@options.output("A file, a folder, or - for standard output. [default: a PNG beside each input]")
@click.option("--bytes", "prefix", type=options.ByteCount(), help="Decode only this much of each file.")
@options.strip
@options.batch
def command(
    arguments: tuple[str, ...],
    destination: str | None,
    prefix: int | None,
    strip: bool,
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
    inputs = expand(arguments, is_perc, ".perc files")
    plan = plan_outputs(inputs, destination, ".png", force)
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
        plan[source].write(data)
        rows.append({"image": str(source), "output": str(plan[source]), **figures})

    work = partial(_decode, strip=strip, max_pixels=max_pixels)
    batch(jobs, scheduler).for_each("Decoding", inputs, load=load, work=work, finish=finish)
    print_rows(rows, {"output": "", "width": "", "height": ""}, as_json, err=piped)
