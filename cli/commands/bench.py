"""percodec bench"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from percodec_cli import messages, options
from percodec_cli.batch import batch
from percodec_cli.inputs import Input
from percodec_cli.outputs import Output, check_outputs
from percodec_cli.results import print_json, print_table

if TYPE_CHECKING:
    from percodec.evaluation.benchmark.bench import Benchmark, Plan


def _print(found: "Benchmark", plan: "Plan") -> None:
    rows = [{"codec": codec, **rates} for codec, rates in found.bd_rates.items()]
    print_table(rows, {"codec": "", **dict.fromkeys((each.name for each in plan.metrics), "+.1f")})
    messages.say(f"BD-rate against {plan.anchor} in percent. Negative means smaller files.")
    if flagged := sum(bool(row["flagged"]) for row in found.rows):
        noun = "clips" if plan.of_clips else "images"
        messages.notice(f"{flagged} of these figures leave out {noun} whose curves cannot be compared.")
    messages.say(found.headline)


@click.command("bench")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.output_folder("The folder for report.html, results.csv and results.json.")
@click.option(
    "-c",
    "--codec",
    "codec_names",
    multiple=True,
    metavar="NAME",
    help="percodec, percodec-jpeg, jpeg, jpegli, jpeg2000, webp, avif or jpegxl; for clips x264, x265, vp9 "
    "or svt-av1; or one from --codec-file. Options follow colons, as in percodec:psnr or "
    "avif:tune=psnr:speed=4:chroma=444. Repeat for more. The report is about the first. [default: all]",
)
@options.codec_file
@click.option(
    "-m",
    "--metric",
    "metric_names",
    multiple=True,
    metavar="METRIC",
    help="A name from `percodec metrics`, or from --codec-file. Repeat for more. [default: min-ssim, ssim, "
    "ms-ssim, psnr, psnr-rgb, vifp, vmaf, ssimulacra2; for clips vmaf, psnr, ssim, min-ssim]",
)
@click.option(
    "--anchor",
    default="jpeg",
    metavar="NAME",
    help="The codec to compare with. [default: jpeg; for clips x264]",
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
    """Find which codec is best for the images or clips in FOLDER, by which measure, and by how much.

    Run it again with the same DIR to resume. Only what is new or has changed is measured.
    A run that would drop earlier results needs --force.
    """
    from percodec.evaluation.benchmark.bench import Plan  # Slow to import.
    from percodec.evaluation.measuring import Runner

    plan = Plan(folder, destination, codec_names, codec_file, metric_names, anchor)
    check_outputs(map(Output, plan.outputs), map(Input, plan.paths), force=True)
    if not force:
        plan.refuse_loss()
    found = plan.run(Runner(batch(jobs, scheduler), max_pixels))
    if as_json:
        print_json(found.rows)
    else:
        _print(found, plan)
    messages.say(f"The report is {found.report}")
