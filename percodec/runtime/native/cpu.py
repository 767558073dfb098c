"""The processor that kernels are compiled for."""

import os
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding

from percodec.runtime.native import cache as kernel_cache
from percodec.runtime.native.baselines import BASELINES


class Cpu(NamedTuple):
    """A processor's name and features, as LLVM writes them."""

    name: str
    features: str

    def has(self, feature: str) -> bool:
        """Whether code for this processor may use a feature."""
        return f"+{feature}" in self.features.split(",") or feature in BASELINES.get(self.name, ())


@cache
def host() -> Cpu:
    """The processor of this machine."""
    try:
        return Cpu(binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    except RuntimeError:  # Not every system tells.
        return Cpu(binding.get_host_cpu_name(), "")


def runs_here(baseline: str) -> bool:
    """Whether this machine has all that a baseline asks for."""
    return baseline in BASELINES and all(map(host().has, BASELINES[baseline]))


@cache
def target() -> Cpu:
    """The processor in NUMBA_CPU_NAME, or else the cache's baseline if it runs here, or else this one."""
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return Cpu(name, os.environ.get("NUMBA_CPU_FEATURES", ""))
    if runs_here(baseline := kernel_cache.baseline()):
        return Cpu(baseline, "")
    return Cpu(host().name, os.environ.get("NUMBA_CPU_FEATURES", host().features))


def triple() -> str:
    """The architecture and the system."""
    return binding.get_process_triple()


def new_machine() -> Any:
    """LLVM's description of the target, for code that is loaded into this process."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    family = binding.Target.from_triple(triple())
    return family.create_target_machine(
        cpu=target().name,
        features=target().features,
        opt=3,
        reloc={"x86": "static", "ppc": "pic"}.get(family.name[:3], "default"),
        codemodel="jitdefault",
        jit=True,
    )
