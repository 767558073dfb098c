"""percodec distort"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from percodec.errors import Error, notify
from percodec.media.image.picture import Picture
from percodec.media.image.reading import parse_picture
from percodec_cli import messages, options
from percodec_cli.batch import for_each
from percodec_cli.codecs import added_codecs, codec_file, wrong_call
from percodec_cli.inputs import Input, expand
from percodec_cli.outputs import Output, check_outputs, plan_outputs
from percodec_cli.results import print_rows

if TYPE_CHECKING:
    from percodec.evaluation.distortions import Kind

_COLUMNS = ("image", "reference", "distortion", "score", "std", "level", "setting", "bpp")


@dataclass(frozen=True)
class _Series:
    """One distortion of one original, at each of its levels."""

    reference: Path
    name: str
    kind: "Kind"
    levels: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.reference}: {self.name}"

    def file(self, level: float) -> str:
        """Where a level goes, from the output folder. Not every disk allows a colon."""
        return f"{self.name.replace(':', '-')}/{self.reference.stem}-{level:g}.png"


def _parse(requests: tuple[str, ...], file: Path | None) -> dict[str, tuple["Kind", tuple[float, ...]]]:
    from percodec.evaluation.distortions import LEVELS, check_level, default_levels, find_kind

    added = added_codecs(file)
    chosen: dict[str, tuple[Kind, tuple[float, ...]]] = {}
    with wrong_call("--distortion"):
        for request in requests or (*LEVELS, *added):
            name, equals, listed = request.partition("=")
            kind = find_kind(name, added)
            try:
                levels = (
                    [float(f"{float(word):g}") for word in listed.split(",")]
                    if equals
                    else default_levels(name)
                )
            except ValueError:
                raise Error(f"The levels in {request!r} must be numbers, as in noise=2,5,10.") from None
            for level in levels:
                check_level(name, level)
            earlier = chosen[name][1] if name in chosen else ()
            chosen[name] = kind, tuple(dict.fromkeys([*earlier, *levels]))
    return chosen


def _prepare(file: bytes, max_pixels: int) -> bytes:
    from percodec.evaluation.codecs.adapter import plain
    from percodec.media.image.writing import picture_bytes

    picture = parse_picture(file, max_pixels)
    return picture_bytes(Picture(plain(picture.pixels), picture.icc_profile))


def _distort(job: tuple[bytes, _Series], seed: int, max_pixels: int) -> list[tuple[bytes, dict[str, Any]]]:
    from percodec.evaluation.distortions import apply
    from percodec.media.image.writing import picture_bytes

    picture, series = parse_picture(job[0], max_pixels), job[1]
    made: dict[bytes, dict[str, Any]] = {}
    for level in series.levels:
        distorted = apply(picture.pixels, series.kind, level, seed)
        file = picture_bytes(Picture(distorted.pixels, picture.icc_profile))
        if file in made:
            notify(f"Level {level:g} is left out: it gives the same image as {made[file]['level']:g}.")
        bpp = distorted.bpp and round(distorted.bpp, 4)
        made.setdefault(file, {"level": level, "setting": distorted.setting, "bpp": bpp})
    return list(made.items())


@click.command("distort")
@click.argument("folder", type=click.Path(exists=True, file_okay=False))
@options.output_folder("The folder for the images and their table, images.csv.")
@click.option(
    "-d",
    "--distortion",
    "requests",
    multiple=True,
    metavar="NAME[=LEVEL,...]",
    help="noise or blur, whose levels are standard deviations, or a codec of `percodec bench`, whose levels "
    "are shares of the size of a JPEG at quality 100. Repeat for more. "
    "[default: jpeg, noise, blur, jpeg2000]",
)
@codec_file
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="For the noise. [default: 0]"
)
@options.batch
def command(
    folder: str,
    destination: Path,
    requests: tuple[str, ...],
    codec_file: Path | None,
    seed: int,
    force: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    max_pixels: int,
) -> None:
    """Make graded distortions of the originals in FOLDER, ready for `percodec study`."""
    from percodec.evaluation.study import IMAGES, VOTES
    from percodec.evaluation.tables.spreadsheet import readable_name, write_csv

    chosen, originals = _parse(requests, codec_file), expand([f"{folder}/"])
    if (destination / VOTES).exists():
        raise Error(f"{destination} holds a study, whose votes need its images. Choose another folder.")
    references = plan_outputs(originals, f"{destination}/references/", ".png", force)
    plan = {
        source: [_Series(Path(str(output)), name, *rest) for name, rest in chosen.items()]
        for source, output in references.items()
    }
    files = [series.file(level) for each in plan.values() for series in each for level in series.levels]
    check_outputs([Output(destination / name) for name in (IMAGES, *files)], originals, force)
    ready: list[_Series] = []
    rows: list[dict[str, Any]] = []

    def load_original(source: Input) -> bytes:
        if source.path and readable_name(source.path) != source.path.name:
            raise Error("The file's name is not UTF-8, so no table can hold it. Rename it.")
        return source.read_image(max_pixels)

    def keep_reference(source: Input, file: bytes) -> None:
        references[source].write(file)
        ready.extend(plan[source])

    def keep_series(series: _Series, made: list[tuple[bytes, dict[str, Any]]]) -> None:
        for file, facts in made:
            image, reference = series.file(facts["level"]), f"references/{series.reference.name}"
            Output(destination / image).write(file)
            rows.append({"image": image, "reference": reference, "distortion": series.name, **facts})

    run = partial(for_each, jobs=jobs, scheduler=scheduler)
    work = partial(_prepare, max_pixels=max_pixels)
    run("Reading", originals, load=load_original, work=work, finish=keep_reference)
    if ready:
        run(
            "Distorting",
            ready,
            load=lambda series: (series.reference.read_bytes(), series),
            work=partial(_distort, seed=seed, max_pixels=max_pixels),
            finish=keep_series,
        )
    if rows:
        write_csv(destination / IMAGES, _COLUMNS, rows)
        messages.say(f"{destination / IMAGES} lists {len(rows)} images.")
    print_rows(rows, {"image": "", "distortion": "", "level": "g", "setting": "", "bpp": ".3f"}, as_json)
