"""percodec compare"""

import os
from dataclasses import replace
from pathlib import Path

import click

from percodec.quality.registry import CLIP_METRICS, COMPARING, COMPARING_CLIPS, Metric, find_all
from percodec_cli import options
from percodec_cli.commands.compare.images import compare_images
from percodec_cli.commands.compare.request import Request
from percodec_cli.inputs import STANDARD_STREAM, clip_inputs, is_clip
from percodec_cli.outputs import Output


def _takes_clips(reference: str, arguments: tuple[str, ...], needs: list[str]) -> bool:
    """The reference decides. A folder holds images, unless it meets videos or one of the `needs`."""
    if is_clip(reference):
        return True
    if Path(reference).is_dir():
        return bool(needs) or all(map(is_clip, arguments))
    if needs and Path(reference).exists():
        raise click.UsageError(f"{needs[0]} is for clips, but {reference} is not one.")
    return bool(needs)


def _frame_file(destination: str | None, flag: str, suffix: str) -> Output | None:
    """The output that --csv or --plot names."""
    if destination is None:
        return None
    if Path(destination).suffix.lower() not in ("", suffix):
        raise click.UsageError(f"{flag} writes a {suffix} file, but {destination} names another format.")
    return Output.named(destination)


@click.command("compare")
@click.argument("reference")
@options.inputs
@options.metrics(*COMPARING, clips=True)
@options.heat_map
@click.option("--weights", metavar="FILE.png", help="Draw how much each place counts in a weighted metric.")
@click.option("--csv", metavar="FILE.csv", help="For clips: write the values of each frame.")
@click.option("--plot", metavar="FILE.png", help="For clips: plot the values of each frame.")
@click.option(
    "--offset", type=int, metavar="N", help="For clips: frame n of IN shows frame n+N of REFERENCE."
)
@options.data_range
@options.batch
def command(
    reference: str,
    arguments: tuple[str, ...],
    metrics: tuple[Metric, ...],
    map_destination: str | None,
    weights: str | None,
    csv: str | None,
    plot: str | None,
    offset: int | None,
    data_range: float | None,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Score images or clips against their original, REFERENCE.

    IN is an image or a .perc file, a folder of them, - for standard input, or a clip. If REFERENCE
    is a folder, each image is compared with the one in it that has the same stem. Beside a video
    file, or with a flag or metric for clips, a folder is a clip of numbered images.
    """
    if reference == STANDARD_STREAM and STANDARD_STREAM in arguments:
        raise click.UsageError("Standard input can be read only once.")
    places = [os.path.realpath(place) for place in (map_destination, weights, csv, plot) if place is not None]
    if len(set(places)) < len(places):
        raise click.UsageError("--map, --weights, --csv and --plot each need an output of their own.")
    request = Request(metrics, map_destination, weights, force, as_json, data_range)
    flags = {"--csv": csv, "--plot": plot, "--offset": offset}
    needs = [flag for flag, value in flags.items() if value is not None]
    if _takes_clips(reference, arguments, needs + [m.name for m in metrics if m.name in CLIP_METRICS]):
        from percodec_cli.commands.compare.clips import compare_clips  # Loads OpenCV.

        if data_range is not None:
            raise click.UsageError("--data-range is for images. A clip states its own depth and range.")
        if not options.was_given("metrics"):
            request = replace(request, metrics=find_all(COMPARING_CLIPS))
        (original,), inputs = clip_inputs([reference], scheduler), clip_inputs(arguments, scheduler)
        tables = _frame_file(csv, "--csv", ".csv"), _frame_file(plot, "--plot", ".png")
        compare_clips(original, inputs, request, offset or 0, *tables)
    else:
        compare_images(reference, arguments, request, jobs, scheduler, max_pixels)
