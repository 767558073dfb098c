"""The library gives the same results from threads, and from forked or spawned processes."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import batch_tasks
import numpy as np
import pytest


@pytest.fixture(scope="module")
def photos(photo):
    return [photo, photo[::-1], photo[:, ::-1], np.roll(photo, 40, axis=0)]


@pytest.fixture(scope="module")
def expected(photos):
    return list(map(batch_tasks.use_the_library, photos))


def test_threads_get_the_results_of_one_thread(photos, expected):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(batch_tasks.use_the_library, photos * 3)) == expected * 3


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_a_process_that_starts_after_the_library_was_used_gets_its_results(method, photos, expected):
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.map_async(batch_tasks.use_the_library, photos).get(timeout=600) == expected
