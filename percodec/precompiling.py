"""Compile every kernel ahead, so that no later job waits."""

import os
import subprocess
import sys
from pathlib import Path

from percodec.errors import Error
from percodec.runtime.native.baselines import BASELINES

NATIVE = "native"
CPUS = (NATIVE, *BASELINES)


def precompile(cpu: str = NATIVE) -> Path:
    """Fill the cache of kernels, as when building a container's image.

    Parameters
    ----------
    cpu : {"native", "generic", "x86-64-v2", "x86-64-v3", "x86-64-v4"}
        "native" is the fastest, and serves only this model of processor. Any other is a baseline:
        every machine that meets it will then use the cache. "generic" serves a whole architecture.

    Returns
    -------
    Path
        The cache's folder.
    """
    from percodec.runtime.native import cache
    from percodec.runtime.native.cpu import runs_here

    if cpu not in CPUS:
        raise Error(f"There is no processor named {cpu!r}. Choose from {', '.join(CPUS)}.")
    if cpu != NATIVE and not runs_here(cpu):
        raise Error(f"This machine cannot run code for {cpu}, so it cannot compile it. Choose a lower one.")
    if (folder := cache.writable_folder()) is None:
        raise Error(
            "There is nowhere to keep the kernels. Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    cache.set_baseline("" if cpu == NATIVE else cpu)
    # A process settles its processor as it starts, so a new one does the work.
    variables = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CPU_")}
    done = subprocess.run(
        [sys.executable, "-P", "-m", "percodec.rehearsal"], env=variables, stderr=subprocess.PIPE
    )
    if done.returncode:
        cause = "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])
        raise Error(f"The kernels could not be compiled: {cause or 'the process was stopped'}.")
    return folder
