"""A study in which raters choose which of two images is closer to their original."""

import random
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from percodec.errors import Error
from percodec.evaluation.study import CHOICES, IMAGES, VOTES
from percodec.evaluation.study.order import pairs_of, shuffled
from percodec.evaluation.study.stimuli import Pair
from percodec.evaluation.study.votes import Study, has_votes
from percodec.media.image.reading import read_picture

SIDES = ("left", "right")  # A trial's image is the left one, and its score is the place of the side chosen.
_MOST_TRAINING = 3


class Choice(NamedTuple):
    """One vote on a pair. Training votes do not count."""

    rater: str
    reference: str
    left: str
    right: str
    chosen: str
    training: int
    position: int
    seconds: float
    time: str


class PairStudy(Study):
    """The original of each scene competes too, unmarked, and so anchors its scale."""

    file = CHOICES
    schema = f"""{Study.schema};
CREATE TABLE IF NOT EXISTS pairs (trial TEXT PRIMARY KEY, reference TEXT NOT NULL, other TEXT NOT NULL)"""

    @property
    def scenes(self) -> dict[str, list[str]]:
        """The images of each original, with itself first."""
        found: dict[str, dict[str, None]] = {}
        for each in self.stimuli.values():
            found.setdefault(each.reference, {each.reference: None})[each.image] = None
        return {scene: list(images) for scene, images in found.items()}

    def _check(self) -> Iterable[str]:
        for each in self.stimuli.values():
            if not each.reference:
                raise Error(f"{each.image} has no reference in {IMAGES}, which a study of pairs needs.")
        if all(len(images) < 2 for images in self.scenes.values()):
            raise Error(f"{IMAGES} lists only originals, so there is no pair to compare.")
        return [image for images in self.scenes.values() for image in images]

    def _check_pictures(self, images: Iterable[str]) -> None:
        sizes = {image: read_picture(self.folder / image).pixels.shape[:2] for image in images}
        for each in self.stimuli.values():
            if sizes[each.image] != sizes[each.reference]:
                raise Error(f"{each.image} is not the size of {each.reference}, so they cannot be compared.")

    def _plan(self, store: sqlite3.Connection, rater: str, chance: random.Random) -> None:
        scenes = {scene: images for scene, images in self.scenes.items() if images[1:]}
        test = shuffled([pair for each in scenes.items() for pair in pairs_of(*each, chance)], chance)
        # The table lists each scene's levels in order, so its last row differs plainly from the original.
        easy = [Pair(scene, *chance.sample([scene, images[-1]], 2)) for scene, images in scenes.items()]
        training = chance.sample(easy, min(len(easy), _MOST_TRAINING))
        keys = self._add_trials(store, rater, [pair.left for pair in training], [pair.left for pair in test])
        rows = [(key, pair.scene, pair.right) for key, pair in zip(keys, training + test, strict=True)]
        store.executemany("INSERT INTO pairs VALUES (?, ?, ?)", rows)

    def images_of(self, trial: str) -> dict[str, Path]:
        """The ``left``, ``right`` and ``original`` files of a trial, if there is one."""
        with self._open() as store:
            query = "SELECT image, other, reference FROM trials JOIN pairs ON trial = key WHERE key = ?"
            found = store.execute(query, [trial]).fetchone() or ()
        return {part: self.folder / name for part, name in zip((*SIDES, "original"), found, strict=False)}

    def choices(self) -> list[Choice]:
        """Every choice, rater by rater in the order given."""
        with self._open() as store:
            rows = store.execute(
                "SELECT name, reference, image, other, CASE WHEN score THEN other ELSE image END, "
                "training, position, seconds, time "
                "FROM trials JOIN raters ON raters.key = rater JOIN pairs ON trial = trials.key "
                "WHERE score IS NOT NULL ORDER BY raters.rowid, position"
            )
            return list(map(Choice._make, rows))


def open_study(folder: Path, pairs: bool) -> Study:
    """A study of `pairs`, or of ratings. One that has votes keeps its kind."""
    if pairs and has_votes(folder / VOTES):
        raise Error(f"{folder} holds a study of ratings. Move {folder / VOTES} away to start one of pairs.")
    return PairStudy(folder) if pairs or has_votes(folder / CHOICES) else Study(folder)
