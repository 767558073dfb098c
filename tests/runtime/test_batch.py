import itertools
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import batch_tasks
import numpy as np
import pytest
from distributed import LocalCluster
from PIL import Image

from percodec.errors import Error, notify
from percodec.evaluation.benchmark.results import Results
from percodec.runtime import workers as places
from percodec.runtime.batch import run_batch
from percodec.runtime.notices import collecting_notices
from percodec.runtime.threads import map_strips, thread_count, thread_map


@pytest.mark.parametrize("jobs", [1, 2])
def test_outcomes_come_in_order_with_their_errors_and_notices(jobs):
    outcomes = list(run_batch(batch_tasks.square, range(20), jobs=jobs))
    assert [each.value for each in outcomes] == [None if n == 3 else n * n for n in range(20)]
    assert [each.item for each in outcomes if each.error] == [3]
    assert (outcomes[3].error, outcomes[4].notices, outcomes[5].notices) == (
        "Three is refused.",
        (),
        ("5 is odd.",),
    )


def test_an_item_that_cannot_be_loaded_is_reported(tmp_path):
    (tmp_path / "there").write_bytes(b"abc")
    absent, there = run_batch(len, [tmp_path / "absent", tmp_path / "there"], load=Path.read_bytes, jobs=1)
    assert (absent.error, there.value) == ("No such file or directory.", 3)


def test_only_a_few_items_are_held_and_stopping_ends_the_workers():
    endless = itertools.count()
    before = set(multiprocessing.active_children())
    outcomes = run_batch(abs, endless, jobs=2)
    assert [each.value for each in itertools.islice(outcomes, 50)] == list(range(50))
    outcomes.close()
    assert next(endless) <= 58
    assert set(multiprocessing.active_children()) <= before


def test_only_the_item_that_kills_its_worker_fails():
    outcomes = list(run_batch(batch_tasks.die_on_two, range(12), jobs=2))
    assert [each.value for each in outcomes] == [0, 1, None, *range(3, 12)]
    assert "died" in outcomes[2].error


def test_workers_are_other_processes_that_log_through_this_one(caplog):
    pids = [each.value for each in run_batch(batch_tasks.log_and_give_pid, "ab", jobs=2)]
    assert os.getpid() not in pids
    for _ in range(200):
        if len(caplog.messages) < 2:
            time.sleep(0.05)
    assert sorted(caplog.messages) == ["a", "b"]


@pytest.fixture
def cluster():
    """The address of a scheduler on loopback, and its two worker processes."""
    quiet = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
        command += ["--dashboard-address=127.0.0.1:0"]
        environment = os.environ | {"PYTHONPATH": str(Path(batch_tasks.__file__).parent)}
        workers = [subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, run, samples):
    address, workers = cluster
    outcomes = run_batch(batch_tasks.slow_square, range(30), scheduler=address)
    first = list(itertools.islice(outcomes, 5))
    workers[0].kill()
    assert first + list(outcomes) == list(run_batch(batch_tasks.square, range(30), jobs=1))

    arguments = "compare", samples / "camera.png", samples / "astronaut.png", "--json"
    assert run(*arguments, "--scheduler", address).stdout == run(*arguments).stdout


def test_a_benchmark_on_a_cluster_that_loses_a_worker_gives_the_local_results(
    cluster, run, photo, monkeypatch
):
    address, workers = cluster
    Path("photos").mkdir()
    for number in range(8):
        Image.fromarray(np.roll(photo, 9 * number, axis=1)).save(f"photos/{number}.png")
    arguments = "bench", "photos", "-c", "webp", "-m", "ssim", "--json"
    local = run(*arguments, "-o", "here").stdout
    add = Results.add
    monkeypatch.setattr(Results, "add", lambda *sweep: (workers[0].kill(), add(*sweep)))
    assert run(*arguments, "-o", "there", "--scheduler", address).stdout == local
    assert (workers[0].wait(), workers[1].poll()) == (-9, None)


def test_a_missing_extra_names_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(Error, match="pip install distributed"):
        next(run_batch(abs, [1], scheduler="unused"))


def test_threads_keep_their_notices_apart(monkeypatch):
    monkeypatch.setenv("PERCODEC_THREADS", "2")
    together = threading.Barrier(2, timeout=60)

    def collect(text):
        with collecting_notices() as notices:
            together.wait()
            notify(text)
            together.wait()
        return notices

    assert thread_map(collect, "ab") == [["a"], ["b"]]


@pytest.mark.parametrize("threads", ["1", "3"])
def test_strips_do_not_depend_on_the_threads(threads, monkeypatch):
    monkeypatch.setenv("PERCODEC_THREADS", threads)
    assert map_strips(lambda *rows: rows, 1100, 1024) == [(0, 512), (512, 1024), (1024, 1100)]


def test_a_bad_thread_setting_is_refused(monkeypatch):
    monkeypatch.setenv("PERCODEC_THREADS", "many")
    with pytest.raises(Error, match="PERCODEC_THREADS is 'many'"):
        thread_count()


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_large_file_goes_to_a_cluster_without_a_word(cluster):
    (outcome,) = run_batch(len, [bytes(12_000_000)], scheduler=cluster[0])
    assert (outcome.value, outcome.notices) == (12_000_000, ())


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(places, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(places, "_Pool", lambda count: count)
    assert [places.Processes(count).pool for count in (8, 128)] == [8, 61]
