"""percodec compare"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pathlib import Path

import click

from percodec.errors import Error, notify
from percodec.media.picture import Picture
from percodec.media.profiles import is_srgb
from percodec.media.reading import parse_picture
from percodec.quality.registry import Metric, score
from percodec_cli import messages, options
from percodec_cli.batch import for_each
from percodec_cli.inputs import STANDARD_STREAM, Input, expand
from percodec_cli.outputs import takes_standard_output
from percodec_cli.results import Row
from percodec_cli.scores import draw, mapped_metric, plan_maps, print_scores

Scored = tuple[dict[str, float], bytes | None]  # The value of each metric, and the heat map.


def _compare(
    job: tuple[Picture, bytes], metrics: Sequence[Metric], mapped: Metric | None, limit: int
) -> Scored:
    reference, image = job[0], parse_picture(job[1], limit)
    profiles = reference.icc_profile, image.icc_profile
    if profiles[0] != profiles[1] and not all(map(is_srgb, profiles)):
        notify("The ICC profile differs from the reference's. Samples are compared as they are stored.")
    values = {metric.name: score(metric.name, image.pixels, reference.pixels) for metric in metrics}
    return values, draw(mapped, image.pixels, reference.pixels) if mapped else None


def _matcher(reference: str, originals: Sequence[Input]) -> Callable[[Input], Input]:
    """Make a function that finds an input's reference: the only one, or the one that shares its stem."""
    if not originals[0].from_folder:
        return lambda source: originals[0]
    by_stem: dict[str, list[Input]] = {}
    for original in originals:
        by_stem.setdefault(Path(str(original)).stem, []).append(original)

    def match(source: Input) -> Input:
        stem = Path(str(source)).stem
        found = by_stem.get(stem, [])
        found = [original for original in found if original.path != source.path] or found
        if len(found) != 1:
            raise Error(f"{reference} must hold one image named {stem}, but holds {len(found)}.")
        return found[0]

    return match


@click.command("compare")
@click.argument("reference")
@options.inputs
@options.metrics("psnr", "ssim", "min-ssim")
@options.heat_map
@options.force
@options.as_json
@options.jobs
@options.scheduler
@options.max_pixels
def command(
    reference: str,
    arguments: tuple[str, ...],
    metrics: tuple[Metric, ...],
    map_destination: str | None,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Score images against their original, REFERENCE.

    IN is an image or a .perc file, a folder of them, or - for standard input. If REFERENCE is a
    folder, each input is compared with the image in it that has the same stem.
    """
    if reference == STANDARD_STREAM and STANDARD_STREAM in arguments:
        raise click.UsageError("Standard input can be read only once.")
    mapped = mapped_metric(metrics) if map_destination is not None else None
    originals, inputs = expand([reference]), expand(arguments)
    maps = plan_maps(inputs, map_destination, force, originals)
    piped = takes_standard_output(maps.values(), as_json)
    match = _matcher(reference, originals)
    rows: list[Row] = []

    @lru_cache(maxsize=1)
    def read_reference(original: Input) -> Picture:
        with messages.about(original):
            return parse_picture(original.read_image(), max_pixels)

    def load(source: Input) -> tuple[Picture, bytes]:
        return read_reference(match(source)), source.read_image()

    def finish(source: Input, result: Scored) -> None:
        values, picture = result
        if picture:
            maps[source].write(picture)
        pair = {"image": str(source), "reference": str(match(source))}
        rows.extend({**pair, "metric": name, "value": value} for name, value in values.items())

    if not originals[0].from_folder:
        read_reference(originals[0])  # A bad reference is one error, not one for each input.
    work = partial(_compare, metrics=metrics, mapped=mapped, limit=max_pixels)
    for_each("Comparing", inputs, load=load, work=work, finish=finish, jobs=jobs, scheduler=scheduler)
    print_scores(rows, as_json, err=piped)
