"""percodec repair"""

import re
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import click

from percodec.errors import Error
from percodec.restore.choices import CRITERIA, MAX_GAP, METHODS, Recipe
from percodec.restore.request import FrameNumbers, Request, frame_rate
from percodec_cli import messages, options
from percodec_cli.inputs import STANDARD_STREAM, Input
from percodec_cli.outputs import Output, check_outputs
from percodec_cli.progress import progress
from percodec_cli.results import print_json, print_table

if TYPE_CHECKING:
    from percodec.restore.report import Report

# The suffixes that the default output keeps. Any other becomes .mkv.
_KEPT_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".y4m")


def _frame_numbers(context: click.Context, option: click.Parameter, text: str | None) -> FrameNumbers | None:
    if text is None:
        return None
    parts = [re.fullmatch(r"\s*([0-9]{1,12})(?:-([0-9]{1,12}))?\s*", part) for part in text.split(",")]
    runs = tuple(range(int(part[1]), int(part[2] or part[1]) + 1) if part else range(0) for part in parts)
    if not all(runs):
        raise click.BadParameter(f"{text!r} is not a list of frames, such as 12,40-42.")
    return FrameNumbers.of_runs(runs)


def _rate(context: click.Context, option: click.Parameter, text: str | None) -> Fraction | None:
    try:
        return None if text is None else frame_rate(text)
    except Error as error:
        raise click.BadParameter(str(error)) from None


def _beside(source: Path) -> Path:
    if source.is_dir():
        return source.resolve().with_name(f"{source.resolve().name}.repaired")
    suffix = source.suffix if source.suffix.lower() in _KEPT_SUFFIXES else ".mkv"
    return source.with_name(f"{source.stem}.repaired{suffix}")


def _check_outputs(request: Request, sheet: Path | None, force: bool) -> None:
    files, folder = [sheet], request.destination if request.writes_images else None
    if folder is None:
        files.append(request.destination)
    elif folder.exists() and not folder.is_dir():
        raise Error(f"{folder} is not a folder, so no images can be written in it.")
    elif folder.exists() and any(folder.iterdir()) and not force:
        raise Error(f"{folder} holds files already. Use --force to replace those of the same names.")
    if sheet and sheet.suffix.lower() != ".png":
        raise click.UsageError(f"The contact sheet is a PNG, but {sheet} does not end in .png.")
    if sheet and sheet.resolve().parent in {each.resolve() for each in (request.source, folder) if each}:
        raise click.UsageError(f"{sheet} would lie among the clip's own images.")
    check_outputs([Output(path) for path in files if path], [Input(request.source)], force)


def _print_report(report: "Report", destination: Path | None) -> None:
    rows = [
        {
            **asdict(event),
            "frames": f"{event.first}-{event.last}" if event.last > event.first else str(event.first),
            "action": f"{event.action} ({event.note})" if event.note else event.action,
        }
        for event in report.events
    ]
    print_table(
        rows, {"frames": "", "time": ".3f", "kind": "", "count": "", "confidence": ".2f", "action": ""}
    )
    share = f"{len(report.repaired):,} of {report.frames:,} frames"
    outcome = f"Made {share}, and wrote {destination}: {report.copied:,} copied, {report.encoded:,} encoded."
    click.echo(messages.printable(outcome if destination else f"Would make {share}."))
    notes = {event.note for event in report.events}
    if "too long" in notes:
        messages.notice("Some gaps are too long to bridge well. --max-gap raises the limit.")
    if "doubtful" in notes:
        messages.notice("Some losses are likely but not sure. --doubtful mends those too.")
    if skips := [
        each.input_frame
        for each in report.events
        if (each.kind, each.action, each.note) == ("skipped", "left", "")
    ]:
        messages.notice(f"The motion seems to skip. --insert {','.join(map(str, skips))} makes the frames.")


@click.command("repair")
@click.argument("source", metavar="IN")
@options.output("A video file, or a folder for images. [default: NAME.repaired beside the input]")
@click.option(
    "--frames", metavar="LIST", callback=_frame_numbers, help="Replace just these, from 0: 12,40-42."
)
@click.option("--insert", metavar="LIST", callback=_frame_numbers, help="Add a frame before each of these.")
@click.option("--doubtful", is_flag=True, help="Also mend losses that are likely but not sure.")
@click.option("--fps", "rate", metavar="R", callback=_rate, help="Raise the frame rate to R.")
@click.option(
    "--method", type=click.Choice(METHODS), default="auto", show_default=True, help="How to make frames."
)
@click.option(
    "--criterion", type=click.Choice(CRITERIA), help=f"What auto chooses by. [default: {CRITERIA[0]}]"
)
@click.option(
    "--max-gap",
    type=click.IntRange(1),
    default=MAX_GAP,
    metavar="N",
    help=f"Leave any loss of more than N frames in a row. [default: {MAX_GAP}]",
)
@click.option("--lossless", is_flag=True, help="Keep the good frames bit for bit.")
@click.option("--reencode", is_flag=True, help="Encode every frame, and not only the groups with a repair.")
@click.option("--dry-run", is_flag=True, help="Report, and write no clip.")
@click.option(
    "--contact-sheet", "sheet", metavar="FILE.png", type=Path, help="Draw repairs before and after."
)
@options.force
@options.as_json
def command(
    source: str,
    destination: str | None,
    frames: FrameNumbers | None,
    insert: FrameNumbers | None,
    doubtful: bool,
    rate: Fraction | None,
    method: str,
    criterion: str | None,
    max_gap: int,
    lossless: bool,
    reencode: bool,
    dry_run: bool,
    sheet: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Find the missing, frozen, blank and smeared frames of a clip, and make them anew.

    IN is a video file or a folder of numbered images. Sound, subtitles, timing and tags are kept.
    """
    if STANDARD_STREAM in (source, destination):
        raise click.UsageError("A clip cannot be piped, because it is read twice. Name a file.")
    written = None if dry_run else Path(destination) if destination else _beside(Path(source))
    try:
        recipe = Recipe(method, criterion)
        request = Request(
            Path(source), written, recipe, frames, rate, lossless, max_gap, insert, doubtful, reencode
        )
    except Error as error:
        raise click.UsageError(str(error)) from None
    _check_outputs(request, sheet, force)

    from percodec.restore.repair import Job

    job = Job(request, progress)
    if written:
        job.write()
    if sheet and job.report.repaired:
        from percodec.restore.contact_sheet import draw_repairs

        Output(sheet).write(draw_repairs(job))
    elif sheet:
        messages.notice("No frame is made, so there is no contact sheet.")
    if as_json:
        print_json({"input": source, "output": written, **asdict(job.report)})
    else:
        _print_report(job.report, written)
