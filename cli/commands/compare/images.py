"""`compare`, on images."""

from collections.abc import Sequence
from functools import lru_cache, partial

from percodec.figures.drawing import Drawing
from percodec.media.image.picture import Picture
from percodec.media.image.reading import parse_picture
from percodec.quality.comparing import compare
from percodec_cli import messages
from percodec_cli.batch import batch
from percodec_cli.commands.compare.request import Request
from percodec_cli.inputs import Input, expand, matcher
from percodec_cli.outputs import takes_standard_output
from percodec_cli.results import Row
from percodec_cli.scores import print_scores

Scored = tuple[dict[str, float], list[bytes]]  # The value of each metric, and the drawings.


def _compare(job: tuple[Picture, bytes], request: Request, drawings: Sequence[Drawing], limit: int) -> Scored:
    reference, image = job[0], parse_picture(job[1], limit)
    values = compare(
        reference, image, [metric.name for metric in request.metrics], data_range=request.data_range
    )
    return values, [each.of_image(image.pixels, reference.pixels, request.data_range) for each in drawings]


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
    work = partial(_compare, request=request, drawings=list(plans), limit=max_pixels)
    batch(jobs, scheduler).for_each("Comparing", inputs, load=load, work=work, finish=finish)
    print_scores(rows, request.as_json, err=piped)
