"""What sweeps of images and of clips share: the clock, and a point for each setting."""

import math
import os
import time
from collections.abc import Callable, Iterable
from typing import Any

from percodec.errors import Error, notify
from percodec.evaluation.codecs.adapter import Contestant, Setting
from percodec.evaluation.codecs.commands import CommandFailed, TimedOut
from percodec.quality.custom import MetricFailed
from percodec.quality.registry import Metric


def cpu_seconds() -> float:
    """CPU time, with that of finished commands. Unlike wall time, it hardly depends on the other jobs."""
    if os.name == "nt":  # Windows does not count the time of commands.
        return time.perf_counter()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def costs(size: int, pixels: int, start: float, middle: float, end: float) -> dict[str, Any]:
    """The columns of one encode. It was done at `middle`, and decoded at `end`."""
    return {
        "bytes": size,
        "bpp": float(f"{8 * size / pixels:.6g}"),
        "encode_seconds": round(middle - start, 6),
        "decode_seconds": round(end - middle, 6),
    }


def cell(value: float) -> float | None:
    """A score as it is stored."""
    return float(f"{value:.7g}") if math.isfinite(value) else None


def unless_refused(metric: Metric, attempt: Callable[[], Any]) -> Any:
    """The attempt's value, or else NaN. An input too small for one metric still counts for the others."""
    try:
        return attempt()
    except (MetricFailed, CommandFailed):
        raise
    except Error as error:
        notify(f"{metric.name} is left empty. {error}")
        return math.nan


def sweep_points(
    codec: Contestant, settings: Iterable[Setting], point: Callable[[Setting], dict[str, Any]]
) -> dict[str, Any]:
    """The `points` that could be measured, and the first `failure` with the `log` of its command."""
    points, failures = [], []
    for setting in settings:
        try:
            points.append({"setting": setting, **point(setting)})
        except Error as error:
            log = error.log if isinstance(error, CommandFailed) else ""
            failures.append({"failure": f"At {codec.knob} {setting}: {error}", "log": log})
            if isinstance(error, TimedOut):
                break
    return {"points": points, **(failures[0] if failures else {"failure": None})}
