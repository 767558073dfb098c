"""percodec compare"""

import os
import re
from dataclasses import replace
from pathlib import Path

import click

from percodec.media.files import is_special
from percodec.media.video.clip_folders import holds_clips
from percodec.media.video.raw_layout import RawLayout
from percodec.quality.registry import CLIP_METRICS, COMPARING, COMPARING_CLIPS, Metric, find_all
from percodec_cli import options
from percodec_cli.commands.compare.images import compare_images
from percodec_cli.commands.compare.request import Request
from percodec_cli.inputs import STANDARD_STREAM, is_clip
from percodec_cli.outputs import Output


def _takes_clips(reference: str, arguments: tuple[str, ...], needs: list[str]) -> bool:
    """The reference decides, unless it is a pipe, or a folder that holds images."""
    path = Path(reference)
    if is_clip(reference) or holds_clips(path, alone=True):
        return True
    if reference == STANDARD_STREAM or path.is_dir() or is_special(path):
        return bool(needs) or all(is_clip(each) or holds_clips(Path(each), alone=True) for each in arguments)
    if needs and path.exists():
        raise click.UsageError(f"{needs[0]} is for clips, but {reference} is not one.")
    return bool(needs)


def _parse_size(context: click.Context, option: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"([1-9]\d{0,5})x([1-9]\d{0,5})", text.lower(), re.ASCII)):
        raise click.BadParameter(f"{text!r} is not like 1920x1080.")
    return int(found[1]), int(found[2])


def _frame_file(destination: str | None, flag: str, suffix: str) -> Output | None:
    """The output that --csv or --plot names."""
    if destination is None:
        return None
    if Path(destination).suffix.lower() not in ("", suffix):
        raise click.UsageError(f"{flag} writes a {suffix} file, but {destination} names another format.")
    return Output.named(destination)


@click.command("compare")
@click.argument("reference")
@options.inputs
@options.metrics(*COMPARING, clips=True)
@options.heat_map
@click.option("--weights", metavar="FILE.png", help="Draw how much each place counts in a weighted metric.")
@click.option("--csv", metavar="FILE.csv", help="For clips: write the values of each frame.")
@click.option("--plot", metavar="FILE.png", help="For clips: plot the values of each frame.")
@click.option(
    "--offset", type=int, metavar="N", help="For clips: frame n of IN shows frame n+N of REFERENCE."
)
@click.option("--scale", is_flag=True, help="For clips: scale IN to the size of REFERENCE.")
@click.option("--by-time", is_flag=True, help="For clips: pair frames by their timestamps, not in order.")
@click.option("--size", metavar="WxH", callback=_parse_size, help="For .yuv files whose names give no size.")
@click.option("--pixel-format", metavar="NAME", help="For .yuv files, as in FFmpeg. [default: yuv420p]")
@click.option("--rate", metavar="FPS", help="For .yuv files: frames a second, such as 50 or 30000/1001.")
@options.data_range
@options.batch
def command(
    reference: str,
    arguments: tuple[str, ...],
    metrics: tuple[Metric, ...],
    map_destination: str | None,
    weights: str | None,
    csv: str | None,
    plot: str | None,
    offset: int | None,
    scale: bool,
    by_time: bool,
    size: tuple[int, int] | None,
    pixel_format: str | None,
    rate: str | None,
    data_range: float | None,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Score images or clips against their original, REFERENCE.

    IN is an image, a .perc file, a video file, raw YUV such as clip_352x288.yuv, a folder of them, or
    - for standard input. If REFERENCE is a folder, each IN is compared with its namesake there. Beside
    a video file, or with a flag or metric for clips, a folder of numbered images is a clip.
    """
    if [reference, *arguments].count(STANDARD_STREAM) > 1:
        raise click.UsageError("Standard input can be read only once.")
    places = [os.path.realpath(place) for place in (map_destination, weights, csv, plot) if place is not None]
    if len(set(places)) < len(places):
        raise click.UsageError("--map, --weights, --csv and --plot each need an output of their own.")
    request = Request(metrics, map_destination, weights, force, as_json, data_range)
    flags: dict[str, object] = {"--csv": csv, "--plot": plot, "--offset": offset, "--scale": scale or None}
    flags |= {"--by-time": by_time or None, "--size": size, "--pixel-format": pixel_format, "--rate": rate}
    needs = [flag for flag, value in flags.items() if value is not None]
    if _takes_clips(reference, arguments, needs + [m.name for m in metrics if m.name in CLIP_METRICS]):
        from percodec.quality.video.comparison import Pairing  # Images need none of this.
        from percodec_cli.commands.compare.clips import compare_clips

        if scheduler:
            raise click.UsageError("--scheduler is for images. Clips are read as a stream, on this machine.")
        if data_range is not None:
            raise click.UsageError("--data-range is for images. A clip states its own depth and range.")
        if not options.was_given("metrics"):
            request = replace(request, metrics=find_all(COMPARING_CLIPS))
        pairing, raw = Pairing(offset or 0, scale, by_time), RawLayout(size, pixel_format, rate)
        tables = _frame_file(csv, "--csv", ".csv"), _frame_file(plot, "--plot", ".png")
        compare_clips(reference, arguments, request, pairing, raw, *tables)
    else:
        compare_images(reference, arguments, request, jobs, scheduler, max_pixels)
