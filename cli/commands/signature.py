"""percodec signature"""

from collections.abc import Callable
from functools import partial

import click

from percodec.media.image.reading import parse_picture
from percodec.media.video.clips import Clip
from percodec.quality.reduced_reference.signature_file import SUFFIX, parse_signature
from percodec.quality.registry import load
from percodec_cli import options
from percodec_cli.batch import batch, for_each_clip
from percodec_cli.inputs import Input, clip_inputs, expand, is_clip
from percodec_cli.outputs import plan_outputs, takes_standard_output
from percodec_cli.results import Row, print_rows


def _sign(file: bytes, max_pixels: int) -> bytes:
    return load("reduced_reference.signature:sign")(parse_picture(file, max_pixels).pixels)


@click.command("signature")
@click.argument("arguments", metavar="REFERENCE...", nargs=-1, required=True)
@options.output("A file, a folder, or - for standard output. [default: beside each input]")
@options.batch
def command(
    arguments: tuple[str, ...],
    destination: str | None,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Sum up originals in small .psig files, for `assess --signature` to score their copies by.

    REFERENCE is an image, a folder of images, - for standard input, or a video file.
    """
    videos = [argument for argument in arguments if is_clip(argument)]
    images = expand([argument for argument in arguments if argument not in videos])
    clips = clip_inputs(videos, scheduler) if videos else []
    plan = plan_outputs([*images, *clips], destination, SUFFIX, force)
    piped = takes_standard_output(plan.values(), as_json)
    rows: list[Row] = []

    def finish(source: Input, data: bytes) -> None:
        plan[source].write(data)
        served = list(parse_signature(data).features)
        rows.append(
            {"image": str(source), "output": str(plan[source]), "bytes": len(data), "metrics": served}
        )

    def sign_clip(source: Input, clip: Clip, advance: Callable[[], None]) -> None:
        finish(source, load("video.signature:sign_frames")(clip, advance))

    read, work = partial(Input.read_image, max_pixels=max_pixels), partial(_sign, max_pixels=max_pixels)
    batch(jobs, scheduler).for_each("Signing", images, load=read, work=work, finish=finish)
    for_each_clip("Signing", clips, sign_clip)
    print_rows(rows, {"output": "", "bytes": ","}, as_json, err=piped)
