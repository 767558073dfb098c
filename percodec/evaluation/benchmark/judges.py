"""Choose the metrics of a benchmark."""

import pickle
from collections.abc import Iterable, Mapping, Sequence

from percodec.errors import Error, notify
from percodec.evaluation.benchmark.results import TAKEN_COLUMNS
from percodec.evaluation.codecs.programs import Meter
from percodec.quality.registry import AnyMetric, Metric, find_all

# The metrics of a run that names none, with a few words for readers who are new to them.
DEFAULTS = {
    "min-ssim": "structure, in the worst window",
    "ssim": "structure, on average",
    "ms-ssim": "structure, at five scales",
    "psnr": "squared error in luma",
    "psnr-rgb": "squared error in colour",
    "vifp": "visual information kept",
    "vmaf": "Netflix's trained model",
    "ssimulacra2": "how it looks, in colour",
}
_FOR_CLIPS = ("vmaf", "psnr", "ssim", "min-ssim")


def _has_vmaf() -> bool:
    from percodec.quality.full_reference import vmaf  # It loads PyAV.

    return vmaf.available()


def _defaults(clips: bool) -> list[str]:
    names = list(_FOR_CLIPS if clips else DEFAULTS)
    if not _has_vmaf():
        notify("vmaf is left out, because this PyAV was built without libvmaf.")
        names.remove("vmaf")
    return names


def _suits(metric: Metric, clips: bool) -> bool:
    """A command that takes Y4M cannot score an image. Any other can score a clip, frame by frame."""
    return clips or not (isinstance(metric.function, Meter) and metric.function.takes_clips)


def choose(given: Sequence[AnyMetric], added: Mapping[str, Metric], clips: bool) -> list[Metric]:
    """The `given` metrics, or else the defaults with those that the codec file `added`."""
    wanted = given or [*_defaults(clips), *(each for each in added.values() if _suits(each, clips))]
    metrics = find_all(
        [added.get(each, each) if isinstance(each, str) else each for each in wanted], clips=clips
    )
    for metric in metrics:
        if metric.name == "vmaf" and not _has_vmaf():
            raise Error("This PyAV was built without libvmaf, so vmaf cannot be measured.")
        if metric.name in TAKEN_COLUMNS:
            raise Error(f"The results have a column named {metric.name}. Give the metric another name.")
        if not _suits(metric, clips):
            raise Error(f"{metric.name} is a metric of clips, but these are images.")
    return metrics


def check_portable(metrics: Iterable[Metric]) -> None:
    """Refuse a function that cannot be sent to another process."""
    for metric in metrics:
        try:
            pickle.dumps(metric)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise Error(
                f"{metric.name} cannot be sent to other processes. "
                "Define it at the top of a module, or use jobs=1."
            ) from None
