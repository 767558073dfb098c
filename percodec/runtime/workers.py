"""The places where a batch can run. Each takes a task, and gives a function that waits for its result."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from typing import Any, Protocol

from percodec.errors import Error
from percodec.runtime.threads import thread_count

Task = Callable[[], Any]

_TASKS_PER_WORKER = 4  # Enough that one slow file does not leave the other workers idle.
_MOST_ON_WINDOWS = 61  # It can wait on no more.
_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 300
_LOG = logging.getLogger("percodec")


class WorkerDied(Exception):
    """A task took its worker down, and did so again when it was retried."""


class Workers(Protocol):
    """A place to run tasks."""

    def submit(self, task: Task) -> Task:
        """Start a task. Calling the result waits for its value."""

    def capacity(self) -> int:
        """How many tasks to keep under way."""

    def close(self) -> None:
        """Abandon any unfinished tasks."""


class Here:
    """Run each task in this process."""

    def submit(self, task: Task) -> Task:
        return task

    def capacity(self) -> int:
        return 1

    def close(self) -> None:
        pass


class _Forwarder(QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        self.queue.send(record)  # type: ignore[attr-defined]


def _prepare_worker(lifeline: Connection, log: Connection, level: int, threads: int) -> None:
    def exit_with_parent() -> None:
        with contextlib.suppress(OSError):  # Windows raises where other systems return.
            lifeline.poll(None)  # Waits until the parent closes its end, or is killed.
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    threading.Thread(target=exit_with_parent, daemon=True).start()
    os.environ["PERCODEC_THREADS"] = str(threads)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # Or each worker would claim every core.
        os.environ.setdefault(name, str(threads))
    logging.getLogger().addHandler(_Forwarder(log))  # type: ignore[arg-type]
    _LOG.setLevel(level)


def _relay(log: Connection) -> None:
    with log:
        try:
            while True:
                record = log.recv()
                logging.getLogger(record.name).handle(record)
        except (EOFError, OSError):
            return


@contextlib.contextmanager
def _holding_interrupts() -> Iterator[None]:
    """A process that starts in this block inherits it, so Ctrl-C cannot break into its start-up."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


class _Pool:
    """Worker processes that share the cores, log through this one, and never outlive it."""

    def __init__(self, count: int) -> None:
        context = multiprocessing.get_context("spawn")  # Forking is unsafe once threads run.
        lifeline, held = context.Pipe(duplex=False)
        received, log = context.Pipe(duplex=False)
        self.ends = (held, lifeline, log)
        settings = lifeline, log, _LOG.getEffectiveLevel(), max(thread_count() // count, 1)
        self.executor = ProcessPoolExecutor(count, context, _prepare_worker, settings)
        threading.Thread(target=_relay, args=(received,), daemon=True).start()

    def submit(self, task: Task) -> Future[Any]:
        with _holding_interrupts():
            return self.executor.submit(task)

    def close(self) -> None:
        self.ends[0].close()
        self.executor.shutdown(cancel_futures=True)
        for end in self.ends:
            end.close()


class Processes:
    """Run tasks in processes on this machine."""

    def __init__(self, count: int) -> None:
        self.count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self.pool = _Pool(self.count)

    def submit(self, task: Task) -> Task:
        try:
            future = self.pool.submit(task)
        except BrokenProcessPool:
            self.pool.close()
            self.pool = _Pool(self.count)
            future = self.pool.submit(task)
        return lambda: self._result(future, task)

    def _result(self, future: Future[Any], task: Task) -> Any:
        try:
            return future.result()
        except (BrokenProcessPool, CancelledError):
            # One death fails every task in the pool. Only a second try, alone, shows which was to blame.
            alone = _Pool(1)
        try:
            return alone.submit(task).result()
        except BrokenProcessPool:
            raise WorkerDied from None
        finally:
            alone.close()

    def capacity(self) -> int:
        return _TASKS_PER_WORKER * self.count

    def close(self) -> None:
        self.pool.close()


def _run(task: Task) -> Any:
    return task()


class Cluster:
    """Run tasks on the workers of a Dask scheduler, which moves them if a worker is lost."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise Error("Running on a cluster needs Dask: pip install distributed") from None
        self.address, self.dask = address, distributed
        try:
            self.client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise Error(f"No Dask scheduler answers at {address}: {error}") from error

    def submit(self, task: Task) -> Task:
        from dask import config

        # Dask warns of large tasks, and would have us scatter the file's bytes. But scattered data dies
        # with its worker, whereas a task can be moved. `capacity` bounds what the scheduler holds.
        with self._connected(), config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            future = self.client.submit(_run, task, key=f"percodec-{uuid.uuid4().hex}")
        return lambda: self._result(future)

    def _result(self, future: Any) -> Any:
        with self._connected():
            while True:
                try:
                    return future.result(timeout=_CONNECT_SECONDS)
                except self.dask.KilledWorker:
                    raise WorkerDied from None
                except TimeoutError:
                    self._wait_for_a_worker()

    def _wait_for_a_worker(self) -> None:
        if self.client.nthreads():
            return
        _LOG.info("Waiting for a worker to join %s.", self.address)
        try:
            self.client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError:
            raise Error(f"The Dask scheduler at {self.address} has no workers.") from None

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except (Error, WorkerDied):
            raise
        except Exception as error:  # Tasks catch their own errors, so this one is the cluster's.
            raise Error(
                f"The Dask cluster at {self.address} failed: {type(error).__name__}. "
                "Check that it is running, and that every worker has this version of percodec."
            ) from error

    def capacity(self) -> int:
        with self._connected():
            return _TASKS_PER_WORKER * max(sum(self.client.nthreads().values()), 1)

    def close(self) -> None:
        self.client.close()
