"""percodec bench"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from percodec_cli import messages, options
from percodec_cli.codecs import added_codecs, codec_file, wrong_call
from percodec_cli.inputs import Input, is_image, list_folder
from percodec_cli.outputs import Output, check_outputs
from percodec_cli.progress import progress
from percodec_cli.results import print_json, print_table

if TYPE_CHECKING:
    from percodec.evaluation.benchmark.summary import Summary
    from percodec.evaluation.codecs.adapter import Codec

_OUTPUTS = ("report.html", "results.csv", "results.json")


def _choose_codecs(names: Sequence[str], anchor: str, file: Path | None) -> list["Codec"]:
    from percodec.evaluation.codecs.catalogue import default_codecs, find_codec

    added = added_codecs(file)
    with wrong_call("--codec"):
        codecs = [find_codec(name, added) for name in names] or [*added.values(), *default_codecs()]
    with wrong_call("--anchor"):
        codecs.append(find_codec(anchor, added))
    return list({codec.name: codec for codec in codecs}.values())


def _print_summary(summary: "Summary") -> None:
    from percodec.evaluation.benchmark.verdict import headline, verdicts

    metrics = summary.results.metrics
    rows = [
        {"codec": codec, **{metric: summary.table[codec, metric].mean for metric in metrics}}
        for codec in summary.others
    ]
    print_table(rows, {"codec": "", **dict.fromkeys(metrics, "+.1f")})
    messages.say(f"BD-rate against {summary.results.anchor} in percent. Negative means smaller files.")
    if flagged := sum(bool(row["flagged"]) for row in summary.rows()):
        messages.notice(f"{flagged} of these figures leave out images whose curves cannot be compared.")
    messages.say(headline(verdicts(summary)))


@click.command("bench")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.output_folder("The folder for report.html, results.csv and results.json.")
@click.option(
    "-c",
    "--codec",
    "codec_names",
    multiple=True,
    metavar="NAME",
    help="percodec, percodec:TUNE, jpeg, jpeg2000, webp, avif, jpegxl or one from --codec-file. "
    "Repeat for more. The report is about the first. [default: all, with three of percodec's tunes]",
)
@codec_file
@click.option(
    "-m",
    "--metric",
    "metric_names",
    multiple=True,
    metavar="METRIC",
    help="A name from `percodec metrics`, or vmaf. Repeat for more. "
    "[default: min-ssim, ssim, ms-ssim, psnr, psnr-rgb, vifp, vmaf]",
)
@click.option(
    "--anchor", default="jpeg", show_default=True, metavar="NAME", help="The codec to compare with."
)
@options.batch
def command(
    folder: Path,
    destination: Path,
    codec_names: tuple[str, ...],
    codec_file: Path | None,
    metric_names: tuple[str, ...],
    anchor: str,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Find which codec is best for the images in FOLDER, by which measure, and by how much.

    Run it again with the same DIR to resume. Only what is new or has changed is measured.
    """
    from percodec.evaluation.benchmark import judges, ledger
    from percodec.evaluation.benchmark.examples import make_examples
    from percodec.evaluation.benchmark.report import render
    from percodec.evaluation.benchmark.results import write_results
    from percodec.evaluation.benchmark.run import measure_all
    from percodec.evaluation.benchmark.summary import Summary

    codecs = _choose_codecs(codec_names, anchor, codec_file)
    with wrong_call("--metric"):
        metrics = {name: judges.direction(name) for name in metric_names or judges.default_metrics()}
    paths = list_folder(folder, is_image, "images")
    outputs = [Output(destination / name) for name in _OUTPUTS]
    check_outputs(outputs, map(Input, paths), force or (destination / ledger.FILE).exists())
    destination.mkdir(parents=True, exist_ok=True)
    tasks = ledger.Ledger(destination, max_pixels, jobs, scheduler)

    with progress("Measuring", len(paths) * len(codecs)) as advance:

        def listener(path: Path, errors: Sequence[str], notices: Sequence[str]) -> None:
            for text in errors:
                messages.error(f"{path}: {text}")
            for text in notices:
                messages.notice(f"{path}: {text}")
            advance()

        results = measure_all(paths, codecs, metrics, anchor=anchor, ledger=tasks, listener=listener)
    write_results(results, destination)
    with progress("Drawing the report"):
        summary = Summary(results)
        outputs[0].write(render(summary, make_examples(summary, paths, codecs, tasks)).encode())
    if as_json:
        print_json(summary.rows())
    else:
        _print_summary(summary)
    messages.say(f"The report is {outputs[0]}")
