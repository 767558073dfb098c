"""percodec assess"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import click

from percodec.errors import Error, notify
from percodec.media.image.reading import parse_picture
from percodec.quality.model_file import Model
from percodec.quality.no_reference import brisque
from percodec.quality.no_reference.classes import CLASSES
from percodec.quality.no_reference.two_stage import diagnose
from percodec.quality.no_reference.verdict import Verdict, verdict
from percodec.quality.reduced_reference.signature_file import Signature
from percodec.quality.registry import CLIP_METRICS, FULL, METRICS, REDUCED, Metric, score
from percodec_cli import models, options, signatures
from percodec_cli.batch import for_each
from percodec_cli.clips import clip_inputs, is_clip
from percodec_cli.inputs import STANDARD_STREAM, Input, expand
from percodec_cli.outputs import takes_standard_output
from percodec_cli.results import print_json, print_table
from percodec_cli.scores import draw, mapped_metric, plan_maps


@dataclass(frozen=True)
class _Request:
    metrics: Sequence[Metric]
    models: Mapping[str, Model]
    chosen: bool  # If the user chose no metrics, those that need a larger image are left out.
    mapped: Metric | None
    max_pixels: int

    @property
    def classes(self) -> Model | None:
        return next((model for kind, model in self.models.items() if kind in CLASSES), None)

    def better(self, metric: Metric) -> str:
        return self.models[metric.name].better if metric.name in self.models else metric.better


@dataclass(frozen=True)
class _Assessment:
    values: dict[str, float]
    verdict: Verdict | None
    heat_map: bytes | None


def _assess(job: tuple[bytes, Signature | None], request: _Request) -> _Assessment:
    pixels, sent = parse_picture(job[0], request.max_pixels).pixels, job[1] or signatures.embedded(job[0])
    values, judged = {}, None
    if METRICS["brisque"] in request.metrics or request.classes:
        own = request.models.get("brisque")
        found = diagnose("brisque", brisque.features, pixels, own, None)
        values["brisque"], judged = found.score, verdict(pixels, found, own, request.classes)
    for metric in request.metrics:
        if metric.kind == REDUCED and sent:
            values[metric.name] = score(
                metric.name, pixels, signature=sent, model=request.models.get(metric.name)
            )
        elif metric.kind == REDUCED:
            if request.chosen or metric.name in request.models:
                raise Error(f"{metric.name} needs a signature. Give --signature, or use percodec compare.")
        elif not request.chosen and min(pixels.shape[:2]) < metric.min_size:
            notify(
                f"{metric.name} is left out, because it needs at least {metric.min_size} pixels on each side."
            )
        elif metric.name not in values:
            values[metric.name] = score(metric.name, pixels, model=request.models.get(metric.name))
    return _Assessment(values, judged, draw(request.mapped, pixels) if request.mapped else None)


def _worst_first(results: dict[Input, _Assessment], request: _Request) -> dict[Input, _Assessment]:
    metric = request.metrics[0]
    ranked = sorted(
        results, key=lambda s: results[s].values[metric.name], reverse=request.better(metric) == "lower"
    )
    return {source: results[source] for source in ranked}


def _rows(source: Input, result: _Assessment, request: _Request) -> list[dict[str, Any]]:
    words = (
        {"verdict": result.verdict.grade, "distortion": result.verdict.distortion} if result.verdict else {}
    )
    return [
        {
            "image": str(source),
            "metric": m.name,
            "value": result.values[m.name],
            "better": request.better(m),
            **words,
        }
        for m in request.metrics
        if m.name in result.values
    ]


def _print(results: dict[Input, _Assessment], request: _Request, err: bool) -> None:
    lines = [
        {"image": source, **result.values, "verdict": result.verdict} for source, result in results.items()
    ]
    metrics = [metric for metric in request.metrics if any(metric.name in line for line in lines)]
    columns = {"image": "", **{metric.name: ".4g" for metric in metrics}}
    print_table(lines, columns | ({"verdict": ""} if any(line["verdict"] for line in lines) else {}), err=err)
    for direction in ("lower", "higher") if lines else ():
        if names := [metric.name for metric in metrics if request.better(metric) == direction]:
            click.echo(f"{direction.capitalize()} is better: {', '.join(names)}.", err=err)


@click.command("assess")
@options.inputs
@options.metrics("brisque", "niqe", "piqe", clips=True)
@signatures.option
@models.model_files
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
    chosen, (find_signature, signature_files) = models.was_given("metrics"), signatures.finder(signature)
    if all(map(is_clip, arguments)) or any(metric.name in CLIP_METRICS for metric in metrics):
        if model_paths or map_destination is not None:
            raise click.UsageError("--model and --map are for images.")
        signatures.assess_clips(clip_inputs(arguments, scheduler), find_signature, metrics * chosen, as_json)
        return
    if not chosen:
        metrics = (METRICS["dnt"],) if signature else (*metrics, METRICS["dnt"])
    fitted = models.read_models(model_paths, [*models.TRAINED, *CLASSES])
    if set(CLASSES) <= set(fitted):
        raise click.UsageError("There is one verdict, so give one model of classes.")
    metrics = tuple(dict.fromkeys([*metrics, *(METRICS[kind] for kind in fitted if kind in METRICS)]))
    if comparing := [metric.name for metric in metrics if metric.kind == FULL]:
        raise click.UsageError(f"{comparing[0]} needs the original. Use percodec compare.")
    mapped = mapped_metric([*metrics, METRICS["piqe"]]) if map_destination is not None else None
    request = _Request(metrics, fitted, chosen, mapped, max_pixels)
    inputs = expand(arguments)
    maps = plan_maps(inputs, map_destination, force, [*map(Input, model_paths), *signature_files])
    piped = takes_standard_output(maps.values(), as_json)
    results: dict[Input, _Assessment] = {}

    def finish(source: Input, result: _Assessment) -> None:
        if result.heat_map:
            maps[source].write(result.heat_map)
        results[source] = _Assessment(result.values, result.verdict, None)

    def load(source: Input) -> tuple[bytes, Signature | None]:
        return source.read_image(max_pixels), find_signature(source)

    work = partial(_assess, request=request)
    for_each("Assessing", inputs, load=load, work=work, finish=finish, jobs=jobs, scheduler=scheduler)
    shown = _worst_first(results, request) if any(source.from_folder for source in inputs) else results
    if as_json:
        print_json([row for source, result in shown.items() for row in _rows(source, result, request)])
    else:
        _print(shown, request, piped)
