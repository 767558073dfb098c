"""The images of a study."""

from dataclasses import dataclass
from pathlib import Path

from percodec.errors import Error
from percodec.evaluation.study import IMAGES
from percodec.evaluation.tables.score_table import read_table


@dataclass(frozen=True)
class Stimulus:
    """A row of images.csv. Paths start from its folder, unless they are absolute."""

    image: str
    reference: str
    distortion: str

    @property
    def scene(self) -> str:
        """What the versions of one original share."""
        return self.reference or self.image


@dataclass(frozen=True)
class Pair:
    """Two images of one scene, side by side. Either may be the original, which is the `scene`."""

    scene: str
    left: str
    right: str


def read_stimuli(folder: Path) -> dict[str, Stimulus]:
    """The images of a study's folder, by name."""
    if not (folder / IMAGES).exists():
        raise Error(f"{folder} holds no {IMAGES}. Make one with percodec distort.")

    def name(path: Path | None) -> str:
        if path is None:
            return ""
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    rows = read_table(folder / IMAGES, rated=False).rows
    return {name(row.image): Stimulus(name(row.image), name(row.reference), row.distortion) for row in rows}
