"""The work of one task: one codec on one image, at each of its settings."""

import contextlib
import math
import os
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from percodec.errors import Error, notify
from percodec.evaluation.benchmark.judges import judge
from percodec.evaluation.codecs.adapter import Codec, Setting, plain
from percodec.evaluation.codecs.catalogue import tune_of
from percodec.evaluation.codecs.coding import bits_per_pixel, decode_with, encode_with, sweep_for
from percodec.evaluation.codecs.external import TimedOut
from percodec.media.image.reading import parse_picture

_WARM: set[tuple[str, int]] = set()


def _cpu_seconds() -> float:
    """CPU time, with that of finished commands. Unlike wall time, it hardly depends on the other jobs."""
    if os.name == "nt":  # Windows does not count the time of commands.
        return time.perf_counter()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _warm_up(codec: Codec, pixels: np.ndarray, setting: Setting) -> None:
    """Keep the loading of percodec's kernels, once for each process, out of its times."""
    if tune_of(codec.name) and (codec.name, pixels.ndim) not in _WARM:
        with contextlib.suppress(Error):
            codec.decode(codec.encode(pixels[:256, :256], setting))
            _WARM.add((codec.name, pixels.ndim))


def _score(metric: str, original: np.ndarray, decoded: np.ndarray) -> float | None:
    try:
        value = judge(metric, original, decoded)
    except Error as error:  # An image too small for one metric still counts for the others.
        notify(f"{metric} is left empty. {error}")
        return None
    return float(f"{value:.7g}") if math.isfinite(value) else None


def _point(codec: Codec, pixels: np.ndarray, setting: Setting, metrics: Sequence[str]) -> dict[str, Any]:
    start = _cpu_seconds()
    data = encode_with(codec, pixels, setting)
    middle = _cpu_seconds()
    decoded = decode_with(codec, data, pixels)
    end = _cpu_seconds()
    return {
        "setting": setting,
        "bytes": len(data),
        "bpp": float(f"{bits_per_pixel(len(data), pixels):.6g}"),
        "encode_seconds": round(middle - start, 6),
        "decode_seconds": round(end - middle, 6),
        **{metric: _score(metric, pixels, decoded) for metric in metrics},
    }


def measure(file: bytes, codec: Codec, metrics: Sequence[str], max_pixels: int) -> dict[str, Any]:
    """Sweep a codec over an image file. Only a bad image raises: a setting that fails is listed."""
    pixels = plain(parse_picture(file, max_pixels).pixels)
    settings = sweep_for(codec, pixels)
    _warm_up(codec, pixels, settings[len(settings) // 2])
    points, failures = [], []
    for setting in settings:
        try:
            points.append(_point(codec, pixels, setting, metrics))
        except Error as error:
            failures.append(f"At {codec.knob} {setting}: {error}")
            if isinstance(error, TimedOut):
                break
    failure = failures[0] if failures else None
    return {"width": pixels.shape[1], "height": pixels.shape[0], "points": points, "failure": failure}
