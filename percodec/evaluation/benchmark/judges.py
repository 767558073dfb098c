"""The metrics of a benchmark: the registry's, and VMAF."""

import numpy as np

from percodec.errors import Error, notify
from percodec.quality import registry

VMAF = "vmaf"
# The metrics of a run that names none, with a few words for readers who are new to them.
# No tune of percodec optimises the last two.
DEFAULTS = {
    "min-ssim": "structure, in the worst window",
    "ssim": "structure, on average",
    "ms-ssim": "structure, at five scales",
    "psnr": "squared error in luma",
    "psnr-rgb": "squared error in colour",
    "vifp": "visual information kept",
    VMAF: "Netflix's trained model",
}


def _has_vmaf() -> bool:
    from percodec.quality.full_reference import vmaf  # It loads PyAV.

    return vmaf.available()


def default_metrics() -> list[str]:
    """The metrics of a run that names none."""
    if _has_vmaf():
        return list(DEFAULTS)
    notify("vmaf is left out, because this PyAV was built without libvmaf.")
    return [name for name in DEFAULTS if name != VMAF]


def direction(name: str) -> str:
    """Whether ``higher`` or ``lower`` is better. A metric that cannot run here is refused."""
    if name != VMAF:
        return registry.find(name).better
    if not _has_vmaf():
        raise Error("This PyAV was built without libvmaf, so vmaf cannot be measured.")
    return "higher"


def judge(name: str, original: np.ndarray, decoded: np.ndarray) -> float:
    """Score a decoded image."""
    if name != VMAF:
        return registry.score(name, decoded, original)
    from percodec.quality.full_reference import vmaf

    return vmaf.vmaf(original, decoded)
