"""percodec distort"""

from pathlib import Path

import click

from percodec_cli import messages, options
from percodec_cli.batch import batch
from percodec_cli.inputs import Input
from percodec_cli.outputs import Output, check_outputs
from percodec_cli.results import print_rows


@click.command("distort")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.output_folder("The folder for the images and their table, images.csv.")
@click.option(
    "-d",
    "--distortion",
    "requests",
    multiple=True,
    metavar="NAME[=LEVEL,...]",
    help="noise or blur, whose levels are standard deviations, or a codec of `percodec bench`, whose levels "
    "are shares of the size of a JPEG at quality 100. Repeat for more. "
    "[default: jpeg, noise, blur, jpeg2000]",
)
@options.codec_file
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="For the noise. [default: 0]"
)
@options.batch
def command(
    folder: Path,
    destination: Path,
    requests: tuple[str, ...],
    codec_file: Path | None,
    seed: int,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Make graded distortions of the originals in FOLDER, ready for `percodec study`."""
    from percodec.evaluation.measuring import Runner
    from percodec.evaluation.study import IMAGES
    from percodec.evaluation.study.image_set import ImageSet  # Slow to import.

    images = ImageSet(folder, destination, requests, codec_file)
    check_outputs(map(Output, images.outputs), map(Input, images.references), force)
    if rows := images.make(seed, Runner(batch(jobs, scheduler), max_pixels)):
        messages.say(f"{destination / IMAGES} lists {len(rows)} images.")
    print_rows(rows, {"image": "", "distortion": "", "level": "g", "setting": "", "bpp": ".3f"}, as_json)
