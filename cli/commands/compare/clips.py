"""`compare`, on clips."""

from collections.abc import Callable, Sequence

from percodec.evaluation.frame_scores import clip_row, frames_csv, frames_plot
from percodec.figures.drawing import Drawing
from percodec.media.video.clips import Clip, open_clip
from percodec.quality.video.comparison import compare_frames
from percodec.quality.video.scorers import Scorer
from percodec_cli.batch import for_each_clip
from percodec_cli.commands.compare.request import Request
from percodec_cli.inputs import Input
from percodec_cli.messages import printable
from percodec_cli.outputs import Output, check_outputs, takes_standard_output
from percodec_cli.results import Row
from percodec_cli.scores import print_clip_rows


def _draw_worst_frame(drawing: Drawing, scorer: Scorer) -> bytes:
    assert scorer.worst is not None  # A scorer with no value has no result.
    values = (scorer.weight_map if drawing.weights else scorer.local_map)(scorer.worst)
    return drawing.of_values(scorer.worst.image.rgb, values)


def compare_clips(
    original: Input,
    inputs: Sequence[Input],
    request: Request,
    offset: int,
    csv: Output | None,
    plot: Output | None,
) -> None:
    """Score each clip, write the files that were asked for, and print the rows."""
    plans, tables = request.plan(inputs, [original]), [output for output in (csv, plot) if output]
    check_outputs(tables, [original, *inputs], request.force)
    piped = takes_standard_output(
        [*tables, *(o for plan in plans.values() for o in plan.values())], request.as_json
    )
    reference = open_clip(str(original))
    rows: list[Row] = []

    def work(source: Input, clip: Clip, advance: Callable[[], None]) -> None:
        found = compare_frames(reference, clip, request.metrics, offset, advance)
        pair = {"image": str(source), "reference": str(original), "aligned": found.aligned}
        scores = [clip_row(each.metric, each.result(), found.first_frame) for each in found.scorers.values()]
        for drawing, plan in plans.items():
            plan[source].write(_draw_worst_frame(drawing, found.scorers[drawing.metric.name]))
        rows.extend({**pair, **row} for row in scores)

    for_each_clip("Comparing", inputs, work)
    if csv and rows:
        csv.write(frames_csv(rows))
    if plot and rows:
        plot.write(frames_plot([{**row, "image": printable(row["image"])} for row in rows]))
    print_clip_rows(rows, request.as_json, err=piped)
