"""`compare`, on clips."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

from percodec.errors import Error
from percodec.evaluation.frame_scores import clip_row, frames_csv, frames_plot
from percodec.figures.drawing import Drawing
from percodec.media.files import is_special
from percodec.media.video.clip_folders import holds_clips, list_clips, original_of
from percodec.media.video.clips import AnyClip, Clip, open_clip, open_once
from percodec.media.video.raw_layout import RawLayout
from percodec.quality.video.comparison import Pairing, compare_frames
from percodec.quality.video.scorers import Scorer
from percodec.runtime.notices import collecting_notices
from percodec_cli import messages
from percodec_cli.commands.compare.request import Request
from percodec_cli.inputs import Input
from percodec_cli.outputs import Output, check_outputs, takes_standard_output
from percodec_cli.progress import progress
from percodec_cli.results import Row
from percodec_cli.scores import print_clip_rows


def _expand(arguments: Sequence[str]) -> list[Input]:
    """A folder stands for its clips, or else is one clip of numbered images."""
    inputs = []
    for given in map(Input.named, arguments):
        many = given.path is not None and holds_clips(given.path)
        inputs += [Input(path, given.path) for path in list_clips(Path(str(given)))] if many else [given]
    return list(dict.fromkeys(inputs))


def _source(given: Input) -> AnyClip:
    return given.path or sys.stdin.buffer


def _draw_worst_frame(drawing: Drawing, scorer: Scorer) -> bytes:
    assert scorer.worst is not None  # A scorer with no value has no result.
    values = (scorer.weight_map if drawing.weights else scorer.local_map)(scorer.worst)
    return drawing.of_values(scorer.worst.image.rgb, values)


def _open_reference(original: Input, raw: RawLayout, uses: int, stack: contextlib.ExitStack) -> Clip:
    """A pipe that must be read several times is stored first."""
    if uses == 1:
        return stack.enter_context(open_once(_source(original), raw))
    is_pipe = original.path is None or is_special(original.path)
    return open_clip(stack.enter_context(original.open()) if is_pipe else str(original), raw)


def _print_about(source: Input, text: str, is_error: bool = False) -> None:
    named = text if text.startswith(str(source)) else f"{source}: {text}"
    (messages.error if is_error else messages.notice)(named)


def compare_clips(
    reference: str,
    arguments: Sequence[str],
    request: Request,
    pairing: Pairing,
    raw: RawLayout,
    csv: Output | None,
    plot: Output | None,
) -> None:
    """Score each clip, write the files that were asked for, and print the rows."""
    originals, inputs = _expand([reference]), _expand(arguments)
    plans, tables = request.plan(inputs, originals), [output for output in (csv, plot) if output]
    check_outputs(tables, [*originals, *inputs], request.force)
    piped = takes_standard_output(
        [*tables, *(o for plan in plans.values() for o in plan.values())], request.as_json
    )
    rows: list[Row] = []

    def work(source: Input, only: Clip | None) -> None:
        paths = [Path(str(each)) for each in originals]
        original = originals[0] if only else Input(original_of(Path(str(source)), paths))
        with open_once(_source(source), raw) as clip, progress("Comparing", clip.length) as advance:
            sent = only or open_clip(str(original), raw)
            found = compare_frames(sent, clip, request.metrics, pairing, advance)
        for drawing, plan in plans.items():
            plan[source].write(_draw_worst_frame(drawing, found.scorers[drawing.metric.name]))
        pair = {"image": str(source), "reference": str(original), "aligned": found.aligned}
        rows.extend(
            pair | clip_row(each, found.scores[each.name], found.first_frame) for each in request.metrics
        )

    with contextlib.ExitStack() as stack:
        # A bad reference is one error, not one for each input.
        only = None if originals[0].from_folder else _open_reference(originals[0], raw, len(inputs), stack)
        for source in inputs:
            with collecting_notices() as notices:
                try:
                    work(source, only)
                except Error as error:
                    _print_about(source, str(error), is_error=True)
            for text in notices:
                _print_about(source, text)
    if csv and rows:
        csv.write(frames_csv(rows))
    if plot and rows:
        plot.write(frames_plot([{**row, "image": messages.printable(row["image"])} for row in rows]))
    print_clip_rows(rows, request.as_json, err=piped)
