"""The work of one task: one codec on one image, at each of its settings."""

import contextlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.evaluation.benchmark.points import cell, costs, cpu_seconds, sweep_points, unless_refused
from percodec.evaluation.codecs.adapter import Codec, Setting, plain
from percodec.evaluation.codecs.catalogue import is_own
from percodec.evaluation.codecs.coding import decode_with, encode_with, sweep_for
from percodec.media.image.reading import image_bytes, parse_picture
from percodec.quality.registry import Metric, score

_WARM: set[tuple[str, int]] = set()


def load(path: Path, max_pixels: int) -> tuple[bytes, bytes]:
    """An image's file, for the worker and for the ledger."""
    with path.open("rb") as stream:
        file = image_bytes(stream, max_pixels)
    return file, file


def _warm_up(codec: Codec, pixels: np.ndarray, setting: Setting) -> None:
    """Keep the loading of percodec's kernels, once for each process, out of its times."""
    if is_own(codec.name) and (codec.name, pixels.ndim) not in _WARM:
        with contextlib.suppress(Error):
            codec.decode(codec.encode(pixels[:256, :256], setting))
            _WARM.add((codec.name, pixels.ndim))


def _point(codec: Codec, pixels: np.ndarray, metrics: Sequence[Metric], setting: Setting) -> dict[str, Any]:
    start = cpu_seconds()
    data = encode_with(codec, pixels, setting)
    middle = cpu_seconds()
    decoded = decode_with(codec, data, pixels)
    spent = costs(len(data), pixels.shape[0] * pixels.shape[1], start, middle, cpu_seconds())
    return spent | {
        metric.name: cell(unless_refused(metric, partial(score, metric, decoded, pixels)))
        for metric in metrics
    }


def measure(file: bytes, codec: Codec, metrics: Sequence[Metric], max_pixels: int) -> dict[str, Any]:
    """Sweep a codec over an image file. Only a bad image raises: a setting that fails is listed."""
    pixels = plain(parse_picture(file, max_pixels).pixels)
    settings = sweep_for(codec, pixels)
    _warm_up(codec, pixels, settings[len(settings) // 2])
    found = sweep_points(codec, settings, partial(_point, codec, pixels, metrics))
    return {"width": pixels.shape[1], "height": pixels.shape[0], **found}
