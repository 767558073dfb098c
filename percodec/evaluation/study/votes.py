"""A study's raters and votes. All state is on disk, so nothing depends on a server or a tab staying up."""

import contextlib
import random
import secrets
import sqlite3
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from percodec.errors import Error, notify
from percodec.evaluation.codecs.adapter import digest
from percodec.evaluation.study import IMAGES, VOTES
from percodec.evaluation.study.order import can_alternate, shuffled, training_round
from percodec.evaluation.study.stimuli import read_stimuli
from percodec.evaluation.tables.database import transaction
from percodec.media.files import naming
from percodec.media.image.reading import read_picture

_VERSION = 1
_SCHEMA = """
CREATE TABLE IF NOT EXISTS study (token TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS images (image TEXT PRIMARY KEY, digest TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS raters (key TEXT PRIMARY KEY, name TEXT NOT NULL, folded TEXT NOT NULL UNIQUE);
CREATE TABLE IF NOT EXISTS trials (
    key TEXT PRIMARY KEY, rater TEXT NOT NULL, position INTEGER NOT NULL, image TEXT NOT NULL,
    training INTEGER NOT NULL, score REAL, seconds REAL, time TEXT, UNIQUE (rater, position)
)"""
LONGEST_NAME = 60


class BadName(Error):
    """A name that a rater must type again."""


class Vote(NamedTuple):
    """One rating, from 0 (bad) to 100 (excellent). Training votes do not count."""

    rater: str
    image: str
    score: float
    training: int
    position: int
    seconds: float
    time: str


@dataclass(frozen=True)
class Progress:
    """Where a rater stands. It says nothing about the next image but a random key."""

    name: str
    trial: str | None  # None once all is rated.
    training: bool
    done: int  # In this round.
    total: int


def _key() -> str:
    return secrets.token_hex(12)


class Study:
    """The images in a folder's images.csv, and the votes on them."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.stimuli = folder, read_stimuli(folder)
        if not can_alternate(self.stimuli.values()):
            notify("Over half of the images show one scene, so it will sometimes come twice running.")
        self._register_images()
        with self._open() as store:
            store.execute("INSERT INTO study SELECT ? WHERE NOT EXISTS (SELECT 1 FROM study)", [_key()])
            (self.token,) = store.execute("SELECT token FROM study").fetchone()

    def _open(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        return transaction(self.folder / VOTES, _SCHEMA, _VERSION)

    def _register_images(self) -> None:
        """Make sure that each image can be shown, and that earlier votes were on these very images."""
        digests = {}
        for image in self.stimuli:
            with naming(self.folder / image):
                digests[image] = digest([self.folder / image])
        with self._open() as store:
            changed = sorted(digests.items() ^ set(store.execute("SELECT image, digest FROM images")))
            if not changed:
                return
            if store.execute("SELECT 1 FROM trials WHERE score IS NOT NULL").fetchone():
                raise Error(
                    f"{changed[0][0]} was added to {IMAGES}, removed or changed after voting began. "
                    f"Undo that, or move {self.folder / VOTES} away to start a new study."
                )
            for image in self.stimuli:
                read_picture(self.folder / image)
            for table in ("images", "raters", "trials"):
                store.execute(f"DELETE FROM {table}")
            store.executemany("INSERT INTO images VALUES (?, ?)", digests.items())

    def join(self, name: str) -> str:
        """The key of the rater with this name. A new rater gets an order of their own."""
        name = " ".join(unicodedata.normalize("NFC", name).split())
        if not 0 < len(name) <= LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
            raise BadName(f"A name takes 1 to {LONGEST_NAME} printable characters.")
        key = _key()
        with self._open() as store:
            if store.execute(
                "INSERT OR IGNORE INTO raters VALUES (?, ?, ?)", [key, name, name.casefold()]
            ).rowcount:
                chance = random.Random(key)
                test = shuffled(self.stimuli.values(), chance)
                training = training_round(self.stimuli.values(), test[0], chance)
                store.executemany(
                    "INSERT INTO trials (key, rater, position, image, training) VALUES (?, ?, ?, ?, ?)",
                    [
                        (_key(), key, at, each.image, at < len(training))
                        for at, each in enumerate(training + test)
                    ],
                )
            return store.execute("SELECT key FROM raters WHERE folded = ?", [name.casefold()]).fetchone()[0]

    def progress(self, rater: str) -> Progress | None:
        """Where a rater stands, or None if there is no such rater."""
        with self._open() as store:
            found = store.execute("SELECT name FROM raters WHERE key = ?", [rater]).fetchone()
            if not found:
                return None
            upcoming = "SELECT key, training FROM trials WHERE rater = ? AND score IS NULL ORDER BY position"
            trial, training = store.execute(upcoming, [rater]).fetchone() or (None, False)
            counts = "SELECT count(score), count(*) FROM trials WHERE rater = ? AND training = ?"
            return Progress(
                found[0], trial, bool(training), *store.execute(counts, [rater, training]).fetchone()
            )

    def image_of(self, trial: str) -> Path | None:
        """The file that a trial shows."""
        with self._open() as store:
            found = store.execute("SELECT image FROM trials WHERE key = ?", [trial]).fetchone()
        return self.folder / found[0] if found else None

    def vote(self, rater: str, trial: str, score: float, seconds: float) -> None:
        """Save a vote. The first on a trial stands, so it is safe to send one again."""
        with self._open() as store:
            store.execute(
                "UPDATE trials SET score = ?, seconds = ?, time = strftime('%Y-%m-%dT%H:%M:%SZ') "
                "WHERE key = ? AND rater = ? AND score IS NULL",
                [score, seconds, trial, rater],
            )

    def votes(self) -> list[Vote]:
        """Every vote, rater by rater in the order given."""
        with self._open() as store:
            rows = store.execute(
                "SELECT name, image, score, training, position, seconds, time "
                "FROM trials JOIN raters ON raters.key = rater WHERE score IS NOT NULL "
                "ORDER BY raters.rowid, position"
            )
            return list(map(Vote._make, rows))
