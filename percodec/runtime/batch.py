"""The one way to run over many files: here, in worker processes, or on a Dask cluster."""

import contextlib
import itertools
import logging
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from percodec.errors import Error, notify
from percodec.runtime.faults import describe
from percodec.runtime.notices import collecting_notices
from percodec.runtime.progress import Progress, silence
from percodec.runtime.threads import thread_count
from percodec.runtime.workers import Cluster, Here, Processes, WorkerDied, Workers

Item = TypeVar("Item")


@dataclass(frozen=True)
class Outcome(Generic[Item]):
    """What became of one item: a value, or else the reason why there is none."""

    item: Item
    value: Any = None
    error: str | None = None
    notices: tuple[str, ...] = ()


def _attempt(work: Callable[[Any], Any], argument: Any) -> Outcome[Any]:
    with collecting_notices() as notices:
        try:
            return Outcome(None, work(argument), notices=tuple(notices))
        except Exception as error:  # One item must not end a run of thousands.
            return Outcome(None, error=describe(error), notices=tuple(notices))


def _collect(item: Item, loaded: Outcome[Any], wait: Callable[[], Outcome[Any]] | None) -> Outcome[Item]:
    try:
        done = wait() if wait else loaded
    except WorkerDied:
        done = Outcome(None, error="The worker process died, perhaps for lack of memory.")
    return replace(done, item=item, notices=tuple(dict.fromkeys(loaded.notices + done.notices)))


def run_batch(
    work: Callable[[Any], Any],
    items: Iterable[Item],
    *,
    load: Callable[[Item], Any] = lambda item: item,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Generator[Outcome[Item], None, None]:
    """Yield the outcome of ``work(load(item))`` for each item, in order.

    Only a few items for each worker are under way at once, so memory does not grow with their
    number. An item that fails, or kills its worker, gets an outcome that says so.

    Parameters
    ----------
    work : callable
        Runs in a worker. It must be picklable, as must its argument and its result. It may be run
        twice if a worker dies, so it should return data and leave writing files to the caller.
    items : iterable
        Consumed as workers become free.
    load : callable, optional
        Runs in this process. Read files here, and a cluster needs no shared disk.
    jobs : int, optional
        The number of processes, by default one for each core. With one job or one item, none is started.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    """
    if jobs is not None and jobs < 1:
        raise Error(f"jobs is {jobs}, but must be at least 1.")
    remaining = iter(items)
    first = list(itertools.islice(remaining, jobs or thread_count()))
    workers: Workers = Cluster(scheduler) if scheduler else Processes(len(first)) if first[1:] else Here()
    pending: deque[Callable[[], Outcome[Item]]] = deque()
    with contextlib.closing(workers):
        for item in itertools.chain(first, remaining):
            loaded = _attempt(load, item)
            wait = workers.submit(partial(_attempt, work, loaded.value)) if loaded.error is None else None
            pending.append(partial(_collect, item, loaded, wait))
            while len(pending) >= workers.capacity():
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()


@dataclass(frozen=True)
class Batch:
    """Where work runs, and who hears of its progress and of the items that fail."""

    jobs: int | None = 1
    scheduler: str | None = None
    progress: Progress = silence
    complain: Callable[[str], None] = notify

    def for_each(
        self,
        label: str,
        items: Sequence[Item],
        *,
        load: Callable[[Item], Any],
        work: Callable[[Any], Any],
        finish: Callable[[Item, Any], None],
    ) -> None:
        """Call ``finish(item, work(load(item)))`` for each item, in order.

        `work` runs in a worker, as `run_batch` describes. `load` and `finish` run here, and read and
        write the files. Messages name an item by its `str`.
        """
        failures = 0
        outcomes = run_batch(work, items, load=load, jobs=self.jobs, scheduler=self.scheduler)
        with self.progress(label, len(items)) as advance, contextlib.closing(outcomes):
            for outcome in outcomes:
                try:
                    if outcome.error is not None:
                        raise Error(f"{outcome.item}: {outcome.error}")
                    finish(outcome.item, outcome.value)
                except Error as error:
                    self.complain(str(error))
                    failures += 1
                else:
                    for text in outcome.notices:
                        notify(f"{outcome.item}: {text}")
                advance()
        if failures and len(items) > 1:
            logging.getLogger("percodec").info("%d of %d inputs failed.", failures, len(items))
