"""Make the images of a study: graded distortions of a folder of originals, and their table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from percodec.errors import Error, WrongCall, blaming_the_call, notify
from percodec.evaluation.codecs.adapter import Codec, plain
from percodec.evaluation.codecs.choices import KEYS
from percodec.evaluation.codecs.external import read_codec_file
from percodec.evaluation.distortions import (
    LEVELS,
    Kind,
    apply,
    check_level,
    check_seed,
    default_levels,
    find_kind,
)
from percodec.evaluation.measuring import Runner
from percodec.evaluation.study import CHOICES, IMAGES, VOTES
from percodec.evaluation.tables.spreadsheet import readable_name, write_csv
from percodec.media.files import AnyPath, refuse_clashes, refuse_existing, write_atomically
from percodec.media.image.folders import list_folder
from percodec.media.image.picture import Picture
from percodec.media.image.reading import image_bytes, parse_picture
from percodec.media.image.writing import picture_bytes
from percodec.runtime.batch import Batch

_COLUMNS = ("image", "reference", "distortion", "score", "std", "level", "setting", "bpp")
_BEFORE_LEVELS = re.compile("".join(f"(?<!:{key})" for key in KEYS) + "=")  # Not the = of avif:speed=4.


@dataclass(frozen=True)
class _Series:
    """One distortion of one original, at each of its levels."""

    reference: Path
    name: str
    kind: Kind
    levels: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.reference}: {self.name}"

    def file(self, level: float) -> str:
        """Where a level goes, from the output folder. Not every disk allows a colon."""
        return f"{self.name.replace(':', '-')}/{self.reference.stem}-{level:g}.png"


def _parse(requests: Sequence[str], file: AnyPath | None) -> dict[str, tuple[Kind, tuple[float, ...]]]:
    added = {name: each for name, each in read_codec_file(file).codecs.items() if isinstance(each, Codec)}
    chosen: dict[str, tuple[Kind, tuple[float, ...]]] = {}
    with blaming_the_call():
        for request in requests or (*LEVELS, *added):
            name, *listed = _BEFORE_LEVELS.split(request, 1)
            kind = find_kind(name, added)
            try:
                levels = (
                    [float(f"{float(word):g}") for word in listed[0].split(",")]
                    if listed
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
    picture = parse_picture(file, max_pixels)
    return picture_bytes(Picture(plain(picture.pixels), picture.icc_profile))


def _distort(job: tuple[bytes, _Series], seed: int, max_pixels: int) -> list[tuple[bytes, dict[str, Any]]]:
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


class ImageSet:
    """Which files a set will hold, known before any is made."""

    def __init__(
        self, folder: Path, destination: Path, requests: Sequence[str], codec_file: AnyPath | None
    ) -> None:
        chosen, self.destination = _parse(requests, codec_file), destination
        self.references = {
            path: destination / "references" / f"{path.stem}.png" for path in list_folder(folder)
        }
        if any((destination / votes).exists() for votes in (VOTES, CHOICES)):
            raise Error(f"{destination} holds a study, whose votes need its images. Choose another folder.")
        refuse_clashes(self.references.items())
        self._series = {
            original: [_Series(reference, name, *rest) for name, rest in chosen.items()]
            for original, reference in self.references.items()
        }
        images = [
            series.file(level) for each in self._series.values() for series in each for level in series.levels
        ]
        self.outputs = [*self.references.values(), *(destination / name for name in (IMAGES, *images))]

    def _write_references(self, runner: Runner) -> list[_Series]:
        ready: list[_Series] = []

        def load(original: Path) -> bytes:
            if readable_name(original) != original.name:
                raise Error("The file's name is not UTF-8, so no table can hold it. Rename it.")
            with original.open("rb") as file:
                return image_bytes(file, runner.max_pixels)

        def finish(original: Path, file: bytes) -> None:
            write_atomically(self.references[original], file)
            ready.extend(self._series[original])

        work = partial(_prepare, max_pixels=runner.max_pixels)
        runner.batch.for_each("Reading", list(self.references), load=load, work=work, finish=finish)
        return ready

    def make(self, seed: int, runner: Runner) -> list[dict[str, Any]]:
        """Write the images and their table, and return its rows."""
        rows: list[dict[str, Any]] = []

        def load(series: _Series) -> tuple[bytes, _Series]:
            return series.reference.read_bytes(), series

        def finish(series: _Series, made: list[tuple[bytes, dict[str, Any]]]) -> None:
            for file, facts in made:
                image, reference = series.file(facts["level"]), f"references/{series.reference.name}"
                write_atomically(self.destination / image, file)
                rows.append({"image": image, "reference": reference, "distortion": series.name, **facts})

        work = partial(_distort, seed=seed, max_pixels=runner.max_pixels)
        runner.batch.for_each(
            "Distorting", self._write_references(runner), load=load, work=work, finish=finish
        )
        if rows:
            write_csv(self.destination / IMAGES, _COLUMNS, rows)
        return rows


def distort_folder(
    folder: AnyPath,
    destination: AnyPath,
    distortions: str | Sequence[str] = (),
    *,
    codec_file: AnyPath | None = None,
    seed: int = 0,
    force: bool = False,
    jobs: int = 1,
) -> list[dict[str, Any]]:
    """Make graded distortions of a folder of originals, ready for ``percodec study``.

    Parameters
    ----------
    folder, destination : path
        The originals, and the folder for the images and their table, images.csv.
    distortions : str or sequence of str
        Each is a name that `distort` knows, perhaps with levels, as in ``"noise=2,5,10"``.
        By default jpeg, noise, blur and jpeg2000.
    codec_file : path, optional
        A TOML file of your own codecs.
    seed : int
        For the noise.
    force : bool
        Replace files that exist.
    jobs : int
        Processes that do the work.

    Returns
    -------
    list of dict
        The rows of images.csv. An original that fails gives a `percodec.Notice`.

    References
    ----------
    .. [1] Corchs, "Image Quality Assessment for Digital Documents", PhD thesis, section 4.1.
    """
    check_seed(seed)
    requests = [distortions] if isinstance(distortions, str) else distortions
    images = ImageSet(Path(folder), Path(destination), requests, codec_file)
    if {path.resolve() for path in images.outputs} & {path.resolve() for path in images.references}:
        raise WrongCall(f"{folder} lies among the outputs, and an output never replaces its input.")
    if not force:
        refuse_existing(images.outputs)
    return images.make(seed, Runner(Batch(jobs)))
