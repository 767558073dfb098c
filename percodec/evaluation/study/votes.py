"""A study's raters and votes. All state is on disk, so nothing depends on a server or a tab staying up."""

import contextlib
import random
import secrets
import sqlite3
import time
import unicodedata
from collections.abc import Iterable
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
# Studies that began without this table get it. It changes nothing that a reader of version 1 needs.
_SHOWINGS = "CREATE TABLE IF NOT EXISTS showings (trial TEXT PRIMARY KEY, began REAL NOT NULL)"
_ANY_VOTE = "SELECT 1 FROM trials WHERE score IS NOT NULL"
FORGOTTEN_AFTER = 300  # Seconds from the end of a showing. One who comes back later sees the picture anew.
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
    begun: bool  # The trial's clock runs.


def _key() -> str:
    return secrets.token_hex(12)


def _elapsed(store: sqlite3.Connection, trial: str | None, limit: float) -> float | None:
    """The seconds since a trial came on the screen, or None if it has not, or only long ago."""
    found = store.execute("SELECT ? - began FROM showings WHERE trial = ?", [time.time(), trial]).fetchone()
    return max(found[0], 0) if found and found[0] < limit + FORGOTTEN_AFTER else None


def has_votes(file: Path) -> bool:
    """Whether a study's database exists, and anyone has voted."""
    if not file.exists() or not file.stat().st_size:
        return False
    with transaction(file, _SCHEMA, _VERSION) as store:
        return bool(store.execute(_ANY_VOTE).fetchone())


class Study:
    """The images in a folder's images.csv, and the votes on them."""

    file, schema = VOTES, _SCHEMA

    def __init__(self, folder: Path) -> None:
        self.folder, self.stimuli = folder, read_stimuli(folder)
        self._register_images(self._check())
        with self._open() as store:
            store.execute(_SHOWINGS)
            store.execute("INSERT INTO study SELECT ? WHERE NOT EXISTS (SELECT 1 FROM study)", [_key()])
            (self.token,) = store.execute("SELECT token FROM study").fetchone()

    def _open(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        return transaction(self.folder / self.file, self.schema, _VERSION)

    def _check(self) -> Iterable[str]:
        """See that the table suits this kind of study, and name every image that will be shown."""
        if not can_alternate(self.stimuli.values()):
            notify("Over half of the images show one scene, so it will sometimes come twice running.")
        return self.stimuli

    def _check_pictures(self, images: Iterable[str]) -> None:
        for image in images:
            read_picture(self.folder / image)

    def _add_trials(
        self, store: sqlite3.Connection, rater: str, training: list[str], test: list[str]
    ) -> list[str]:
        rows = [(_key(), rater, at, image, at < len(training)) for at, image in enumerate(training + test)]
        store.executemany(
            "INSERT INTO trials (key, rater, position, image, training) VALUES (?, ?, ?, ?, ?)", rows
        )
        return [row[0] for row in rows]

    def _plan(self, store: sqlite3.Connection, rater: str, chance: random.Random) -> None:
        test = shuffled(self.stimuli.values(), chance)
        training = training_round(self.stimuli.values(), test[0], chance)
        self._add_trials(store, rater, [each.image for each in training], [each.image for each in test])

    def _register_images(self, images: Iterable[str]) -> None:
        """Make sure that each image can be shown, and that earlier votes were on these very images."""
        digests = {}
        for image in images:
            with naming(self.folder / image):
                digests[image] = digest([self.folder / image])
        with self._open() as store:
            changed = sorted(digests.items() ^ set(store.execute("SELECT image, digest FROM images")))
            if not changed:
                return
            if store.execute(_ANY_VOTE).fetchone():
                raise Error(
                    f"{changed[0][0]} was added to {IMAGES}, removed or changed after voting began. "
                    f"Undo that, or move {self.folder / self.file} away to start a new study."
                )
            self._check_pictures(digests)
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
                self._plan(store, key, random.Random(key))
            return store.execute("SELECT key FROM raters WHERE folded = ?", [name.casefold()]).fetchone()[0]

    def progress(self, rater: str, limit: float = 0) -> Progress | None:
        """Where a rater stands, or None if there is no such rater. A picture shows for `limit` seconds."""
        with self._open() as store:
            found = store.execute("SELECT name FROM raters WHERE key = ?", [rater]).fetchone()
            if not found:
                return None
            upcoming = "SELECT key, training FROM trials WHERE rater = ? AND score IS NULL ORDER BY position"
            trial, training = store.execute(upcoming, [rater]).fetchone() or (None, False)
            counts = "SELECT count(score), count(*) FROM trials WHERE rater = ? AND training = ?"
            done, total = store.execute(counts, [rater, training]).fetchone()
            begun = _elapsed(store, trial, limit) is not None
            return Progress(found[0], trial, bool(training), done, total, begun)

    def show(self, rater: str, trial: str, limit: float) -> float | None:
        """Start a trial's clock unless it runs, and return its seconds. None means no such trial."""
        with self._open() as store:
            if not store.execute(
                "SELECT 1 FROM trials WHERE key = ? AND rater = ?", [trial, rater]
            ).fetchone():
                return None
            if (elapsed := _elapsed(store, trial, limit)) is None:
                store.execute("REPLACE INTO showings VALUES (?, ?)", [trial, time.time()])
            return elapsed or 0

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
