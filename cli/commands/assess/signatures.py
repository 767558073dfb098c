"""How `assess` finds the signature of an input, and what it does with clips."""

import sys
from collections.abc import Callable, Sequence
from functools import lru_cache

import click

from percodec.codec import container
from percodec.errors import Error
from percodec.evaluation.frame_scores import clip_row
from percodec.media.files import naming
from percodec.media.image import formats
from percodec.media.limits import MAX_SIGNATURE_BYTES, read_at_most
from percodec.media.video.clips import Clip
from percodec.quality.assessing import SIGNED_CLIPS, check_for_clips
from percodec.quality.reduced_reference.signature_file import SUFFIX, Signature, parse_signature
from percodec.quality.registry import CLIP_METRICS, Metric, load
from percodec_cli.batch import for_each_clip
from percodec_cli.inputs import Input, expand, matcher
from percodec_cli.results import Row
from percodec_cli.scores import print_clip_rows

Finder = Callable[[Input], Signature | None]

option = click.option(
    "--signature",
    metavar="FILE",
    help="The original's signature, or a folder of them. The metric is then dnt, or for clips smoothness.",
)


def _read(source: Input) -> Signature:
    with naming(source), source.open() as stream:
        data = read_at_most(stream, MAX_SIGNATURE_BYTES, "signature")
        if formats.sniff(data) == formats.PERC:  # No pixels are allocated.
            data = container.read(data, max_pixels=sys.maxsize).header.signature or data
        return parse_signature(data)


def finder(argument: str | None) -> tuple[Finder, list[Input]]:
    """A function that gives each input's signature from --signature, and the files that it may read."""
    if argument is None:
        return lambda source: None, []
    files = expand([argument], lambda path: path.suffix.lower() == SUFFIX, f"{SUFFIX} files")
    read, match = lru_cache(maxsize=1)(_read), matcher(argument, files, "signature")
    if not files[0].from_folder:
        read(files[0])  # A bad signature is one error, not one for each input.
    return lambda source: read(match(source)), files


def assess_clips(clips: Sequence[Input], find: Finder, chosen: Sequence[Metric], as_json: bool) -> None:
    """Score clips by their signatures, and print the rows."""
    check_for_clips(each.name for each in chosen)
    rows: list[Row] = []

    def work(source: Input, clip: Clip, advance: Callable[[], None]) -> None:
        if (signature := find(source)) is None:
            raise Error(
                "A clip is assessed by its original's signature. Give --signature, or use percodec compare."
            )
        found = load("video.signature:receive_clip")(clip, signature, advance)
        rows.append({"image": str(source), **clip_row(CLIP_METRICS[SIGNED_CLIPS], found)})

    for_each_clip("Assessing", clips, work)
    print_clip_rows(rows, as_json)
