"""percodec assess"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from percodec.figures.drawing import Drawing
from percodec.media.image.reading import parse_picture
from percodec.quality.assessing import Assessment, Assessor
from percodec.quality.reduced_reference.signature_file import Signature
from percodec.quality.registry import ASSESSING, CLIP_METRICS, METRICS, Metric
from percodec_cli import options
from percodec_cli.batch import batch
from percodec_cli.commands.assess import signatures
from percodec_cli.inputs import STANDARD_STREAM, Input, clip_inputs, expand, is_clip
from percodec_cli.outputs import takes_standard_output
from percodec_cli.results import print_json, print_table
from percodec_cli.scores import mapped_metric, plan_maps

Assessed = tuple[Assessment, bytes | None]  # With the heat map, if one was asked for.


def _assess(
    job: tuple[bytes, Signature | None], assessor: Assessor, drawing: Drawing | None, max_pixels: int
) -> Assessed:
    picture = parse_picture(job[0], max_pixels)
    return assessor.assess(picture, job[1]), drawing.of_image(picture.pixels) if drawing else None


def _worst_first(results: dict[Input, Assessment], assessor: Assessor) -> dict[Input, Assessment]:
    metric = assessor.metrics[0]
    falling = assessor.better(metric) == "lower"
    return dict(sorted(results.items(), key=lambda pair: pair[1].scores[metric.name], reverse=falling))


def _rows(source: Input, result: Assessment, assessor: Assessor) -> list[dict[str, Any]]:
    words = {"verdict": result.grade, "distortion": result.distortion, "doubt": result.doubt}
    return [
        {
            "image": str(source),
            "metric": name,
            "value": value,
            "better": assessor.better(METRICS[name]),
            **(words if result.grade else {}),
        }
        for name, value in result.scores.items()
    ]


def _print(results: dict[Input, Assessment], assessor: Assessor, err: bool) -> None:
    lines = [
        {"image": source, **result.scores, "verdict": result.verdict} for source, result in results.items()
    ]
    metrics = [metric for metric in assessor.metrics if any(metric.name in line for line in lines)]
    columns = {"image": "", **{metric.name: ".4g" for metric in metrics}}
    print_table(lines, columns | ({"verdict": ""} if any(line["verdict"] for line in lines) else {}), err=err)
    for direction in ("lower", "higher") if lines else ():
        if names := [metric.name for metric in metrics if assessor.better(metric) == direction]:
            click.echo(f"{direction.capitalize()} is better: {', '.join(names)}.", err=err)


@click.command("assess")
@options.inputs
@options.metrics(*ASSESSING, clips=True)
@signatures.option
@options.model_files
@options.heat_map
@options.batch
def command(
    arguments: tuple[str, ...],
    metrics: tuple[Metric, ...],
    signature: str | None,
    model_paths: tuple[Path, ...],
    map_destination: str | None,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Judge images that have no original: how good each is, what is wrong with it, and where.

    IN is an image, a folder of them, or - for standard input. A folder is ranked from worst to
    best by the first metric. A verdict in words comes with brisque, or with a model of classes.
    A .perc file that holds a signature also gets dnt. With --signature, IN may be a video file.
    """
    if signature == STANDARD_STREAM and STANDARD_STREAM in arguments:
        raise click.UsageError("Standard input can be read only once.")
    chosen, (find_signature, signature_files) = options.was_given("metrics"), signatures.finder(signature)
    if all(map(is_clip, arguments)) or any(metric.name in CLIP_METRICS for metric in metrics):
        if model_paths or map_destination is not None:
            raise click.UsageError("--model and --map are for images.")
        signatures.assess_clips(clip_inputs(arguments, scheduler), find_signature, metrics * chosen, as_json)
        return
    assessor = Assessor.of(
        [metric.name for metric in metrics] if chosen else None, model_paths, bool(signature)
    )
    drawing = (
        None if map_destination is None else Drawing(mapped_metric([*assessor.metrics, METRICS["piqe"]]))
    )
    inputs = expand(arguments)
    maps = plan_maps(inputs, map_destination, force, [*map(Input, model_paths), *signature_files])
    piped = takes_standard_output(maps.values(), as_json)
    results: dict[Input, Assessment] = {}

    def finish(source: Input, result: Assessed) -> None:
        if result[1]:
            maps[source].write(result[1])
        results[source] = result[0]

    def load(source: Input) -> tuple[bytes, Signature | None]:
        return source.read_image(max_pixels), find_signature(source)

    work = partial(_assess, assessor=assessor, drawing=drawing, max_pixels=max_pixels)
    batch(jobs, scheduler).for_each("Assessing", inputs, load=load, work=work, finish=finish)
    shown = _worst_first(results, assessor) if any(source.from_folder for source in inputs) else results
    if as_json:
        print_json([row for source, result in shown.items() for row in _rows(source, result, assessor)])
    else:
        _print(shown, assessor, piped)
