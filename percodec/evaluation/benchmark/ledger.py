"""Run tasks that are each one codec on one original, and remember them so that a run can resume."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import percodec
from percodec.evaluation.codecs.adapter import Contestant
from percodec.evaluation.tables.database import transaction
from percodec.runtime.batch import Outcome, run_batch

FILE = "progress.sqlite"
_VERSION = 1
_SCHEMA = "CREATE TABLE IF NOT EXISTS done (key TEXT PRIMARY KEY, record TEXT NOT NULL)"

Task = tuple[Path, Contestant]
Work = Callable[[Any, Any], dict[str, Any]]  # Of what was loaded, and a codec.
Loader = Callable[
    [Path], tuple[Any, bytes]
]  # Gives what a worker needs, and bytes that stand for its content.


def _perform(work: Work, job: tuple[str, Any, Contestant] | None) -> tuple[str, dict[str, Any]] | None:
    return (job[0], work(job[1], job[2])) if job else None


@dataclass
class Ledger:
    """The finished tasks of an output folder, by the content of the image and all that shapes a result."""

    folder: Path
    loader: Loader
    jobs: int | None = None
    scheduler: str | None = None

    def _query(self, statement: str, *values: str) -> list[tuple[str]]:
        with transaction(self.folder / FILE, _SCHEMA, _VERSION) as connection:
            return connection.execute(statement, values).fetchall()

    def run(
        self, work: Work, purpose: Any, paths: Sequence[Path], codecs: Sequence[Contestant]
    ) -> Iterator[Outcome[Task]]:
        """Yield the outcome of each codec on each image, in order, doing only what is not yet done.

        `purpose` tells one kind of work from another. A value whose ``failure`` is set is not
        remembered, so the next run tries again.
        """
        self._query("SELECT 1")  # A damaged file is one error, not one for each task.
        loaded = lru_cache(1)(self.loader)
        remembered: dict[tuple[Path, str], str] = {}

        def load(task: Task) -> tuple[str, Any, Contestant] | None:
            path, codec = task
            original, content = loaded(path)
            recipe = [
                percodec.__version__,
                purpose,
                codec.name,
                codec.options,
                codec.library,
                codec.build,
                codec.sweep,
            ]
            key = hashlib.sha256(json.dumps(recipe).encode() + content).hexdigest()
            if found := self._query("SELECT record FROM done WHERE key = ?", key):
                remembered[path, codec.name] = found[0][0]
                return None
            return key, original, codec

        tasks = ((path, codec) for path in paths for codec in codecs)
        outcomes = run_batch(
            partial(_perform, work), tasks, load=load, jobs=self.jobs, scheduler=self.scheduler
        )
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                path, codec = outcome.item
                if record := remembered.pop((path, codec.name), None):
                    value, notices = json.loads(record)
                    yield Outcome(outcome.item, value, notices=tuple(notices))
                elif outcome.error is not None:
                    yield outcome
                else:
                    key, value = outcome.value
                    if not value.get("failure"):
                        self._query(
                            "REPLACE INTO done VALUES (?, ?)", key, json.dumps([value, outcome.notices])
                        )
                    yield Outcome(outcome.item, value, notices=outcome.notices)
