import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import percodec

CALLEE = "from percodec.runtime.jit import inline\n@inline\ndef value(): return {}\n"
CALLER = """
from percodec.callee import value
from percodec.runtime.jit import kernel
@kernel
def answer(): return value()
"""
SCRIPT = "import logging, percodec.caller as c; logging.basicConfig(level='INFO'); print(c.answer())"


@pytest.fixture
def package(tmp_path):
    """A copy of percodec, with a kernel whose callee is in another file."""
    copy = tmp_path / "percodec"
    shutil.copytree(Path(percodec.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "caller.py").write_text(CALLER)
    (copy / "callee.py").write_text(CALLEE.format(1))
    return copy


def answer(package, **variables):
    """What the kernel returns in a new process, and whether it was compiled there."""
    command, environment = [sys.executable, "-B", "-c", SCRIPT], os.environ | variables
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, check=True)
    return int(done.stdout), b"Compiling" in done.stderr


def test_a_kernel_compiles_once_until_its_callee_changes(package, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert [answer(package, **cache), answer(package, **cache)] == [(1, True), (1, False)]
    assert list((tmp_path / "cache").rglob("*.o"))
    (package / "callee.py").write_text(CALLEE.format(2))
    assert answer(package, **cache) == (2, True)


def test_code_that_is_stale_or_cut_short_is_compiled_again(package, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    answer(package, **cache)
    (code,) = (tmp_path / "cache").rglob("*.o")
    older = code.read_bytes()
    (package / "caller.py").write_text(CALLER.replace("return value()", "return value() + 4"))
    answer(package, **cache)
    code.write_bytes(older)
    assert [answer(package, **cache), answer(package, **cache)] == [(5, True), (5, False)]
    code.write_bytes(code.read_bytes()[:-9])
    assert answer(package, **cache) == (5, True)


def test_kernels_run_where_no_cache_can_be_written(package):
    blocked = package / "__pycache__"
    blocked.touch()  # A file in a folder's place stops even root.
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"), str(blocked))
    assert answer(package, **nowhere) == (1, True)
    assert not list(package.parent.rglob("*.o"))


def test_the_first_kernel_of_a_process_may_use_lanes(package, tmp_path):
    uses_lanes = CALLER.replace("return value()", "return int(lanes.total(lanes.add(lanes.zeros(8), 2)))")
    (package / "caller.py").write_text("from percodec.runtime import lanes\n" + uses_lanes)
    assert answer(package, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == (16, True)
