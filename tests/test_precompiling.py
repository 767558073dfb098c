import os
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import percodec
from percodec.rehearsal import rehearse
from percodec.runtime.jit import Kernel


def test_the_rehearsal_reaches_every_kernel(monkeypatch):
    modules = [import_module(each.name) for each in pkgutil.walk_packages(percodec.__path__, "percodec.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}
    called, call = set(), Kernel.__call__
    monkeypatch.setattr(
        Kernel, "__call__", lambda kernel, *given: (called.add(kernel), call(kernel, *given))[1]
    )
    rehearse()
    assert kernels and [kernel.__qualname__ for kernel in kernels - called] == []


@pytest.mark.parametrize(
    ("stored", "is_used"), [("generic", True), ("a-later-processor", False), ("", False)]
)
def test_a_cache_s_baseline_is_used_only_where_it_runs(stored, is_used, tmp_path):
    (tmp_path / "percodec").mkdir()
    (tmp_path / "percodec" / "baseline").write_text(stored)
    code = "from percodec.runtime.native.cpu import *; print(target() == host(), target().name)"
    variables = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    said = subprocess.check_output(
        [sys.executable, "-c", code], env=variables | {"NUMBA_CACHE_DIR": tmp_path}
    )
    assert said == b"False generic\n" if is_used else said.startswith(b"True")


def test_a_processor_that_this_machine_is_not_is_refused(run, monkeypatch):
    monkeypatch.setattr("percodec.runtime.native.cpu.runs_here", lambda name: False)
    assert "cannot run code for x86-64-v4" in run("precompile", "--cpu", "x86-64-v4", code=1).stderr


@pytest.mark.parametrize("command", ["encode a.png -f", "decode a.perc -o b.png -f", "compare a.png a.perc"])
def test_a_later_run_loads_only_what_it_uses(command, run, samples):
    Path("a.png").write_bytes((samples / "chelsea.png").read_bytes())
    run("encode", "a.png")
    run(*command.split())
    program = [sys.executable, "-X", "importtime", Path(sys.executable).with_name("percodec")]
    log = subprocess.run([*program, *command.split()], capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numpy" in loaded and not loaded & {"numba", "scipy", "av", "cv2", "matplotlib"}
