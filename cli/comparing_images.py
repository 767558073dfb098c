"""`compare`, on images."""

from collections.abc import Sequence
from functools import lru_cache, partial

from percodec.errors import notify
from percodec.media.image.picture import Picture
from percodec.media.image.profiles import is_srgb
from percodec.media.image.reading import parse_picture
from percodec.quality.registry import Metric, local_map, score, weight_map
from percodec_cli import messages
from percodec_cli.batch import for_each
from percodec_cli.comparing import Drawing, Request
from percodec_cli.inputs import Input, expand, matcher
from percodec_cli.outputs import takes_standard_output
from percodec_cli.results import Row
from percodec_cli.scores import print_scores

Scored = tuple[dict[str, float], list[bytes]]  # The value of each metric, and the drawings.


def _compare(
    job: tuple[Picture, bytes], metrics: Sequence[Metric], drawings: Sequence[Drawing], limit: int
) -> Scored:
    reference, image = job[0], parse_picture(job[1], limit)
    profiles, pair = (reference.icc_profile, image.icc_profile), (image.pixels, reference.pixels)
    if profiles[0] != profiles[1] and not all(map(is_srgb, profiles)):
        notify("The ICC profile differs from the reference's. Samples are compared as they are stored.")
    values = {metric.name: score(metric.name, *pair) for metric in metrics}
    return values, [
        each.png(image.pixels, (weight_map if each.weights else local_map)(each.metric.name, *pair))
        for each in drawings
    ]


def compare_images(
    reference: str,
    arguments: Sequence[str],
    request: Request,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Score each image, write its drawings, and print the rows."""
    originals, inputs = expand([reference]), expand(arguments)
    plans = request.plan(inputs, originals)
    piped = takes_standard_output([o for plan in plans.values() for o in plan.values()], request.as_json)
    match = matcher(reference, originals, "image")
    rows: list[Row] = []

    @lru_cache(maxsize=1)
    def read_reference(original: Input) -> Picture:
        with messages.about(original):
            return parse_picture(original.read_image(max_pixels), max_pixels)

    def load(source: Input) -> tuple[Picture, bytes]:
        return read_reference(match(source)), source.read_image(max_pixels)

    def finish(source: Input, result: Scored) -> None:
        values, pictures = result
        for plan, picture in zip(plans.values(), pictures, strict=True):
            plan[source].write(picture)
        pair = {"image": str(source), "reference": str(match(source))}
        rows.extend({**pair, "metric": name, "value": value} for name, value in values.items())

    if not originals[0].from_folder:
        read_reference(originals[0])  # A bad reference is one error, not one for each input.
    work = partial(_compare, metrics=request.metrics, drawings=list(plans), limit=max_pixels)
    for_each("Comparing", inputs, load=load, work=work, finish=finish, jobs=jobs, scheduler=scheduler)
    print_scores(rows, request.as_json, err=piped)
