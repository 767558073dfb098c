"""The pictures of the report's slider: a crop of an image from each codec, at a few file sizes."""

import base64
import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from percodec.errors import Error
from percodec.evaluation.benchmark.ledger import Ledger
from percodec.evaluation.benchmark.summary import Summary
from percodec.evaluation.codecs.adapter import Codec, plain
from percodec.evaluation.codecs.builtin import jpeg
from percodec.evaluation.codecs.coding import decode_with, encode_near_each, encode_with
from percodec.evaluation.tables.spreadsheet import readable_name
from percodec.media.image.reading import parse_picture
from percodec.quality.registry import local_map

_CROP = 256, 384  # Height and width.
JPEG_QUALITIES = 20, 50, 80  # They set the sizes. At the first, every codec's faults show.
_MAP_MARGIN = 5
_MOST_BYTES = 16_000_000


def _data_url(pixels: np.ndarray, **options: Any) -> str:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "WEBP", **options)
    return f"data:image/webp;base64,{base64.b64encode(file.getvalue()).decode()}"


def _ssim_map(original: np.ndarray, decoded: np.ndarray) -> np.ndarray:
    return np.pad(local_map("ssim", decoded, original), _MAP_MARGIN, "edge")


def _hardest_crop(local: np.ndarray) -> tuple[slice, slice]:
    tall, wide = np.minimum(local.shape, _CROP)
    tops, lefts = (
        range(0, spare + 1, max(spare // 8, 1)) for spare in np.subtract(local.shape, (tall, wide))
    )
    crops = [np.s_[top : top + tall, left : left + wide] for top in tops for left in lefts]
    return min(crops, key=lambda crop: local[crop][::4, ::4].mean())


def _picture(pixels: np.ndarray, decoded: np.ndarray, crop: tuple[slice, slice]) -> dict[str, Any]:
    from percodec.figures.heat_map import heat_colours

    local = _ssim_map(pixels, decoded)
    return {
        "picture": _data_url(decoded[crop], lossless=True),
        "map": _data_url(heat_colours(local[crop]), quality=70),
        "worst": float(local.min()),
    }


def _pictures(file: bytes, codec: Codec, max_pixels: int) -> dict[str, Any]:
    pixels = plain(parse_picture(file, max_pixels).pixels)
    # JPEG chooses both the sizes and the crop, so that neither depends on the codecs under test.
    yardsticks = [encode_with(jpeg(), pixels, quality) for quality in JPEG_QUALITIES]
    crop = _hardest_crop(_ssim_map(pixels, decode_with(jpeg(), yardsticks[0], pixels)))
    try:
        sizes = [
            _picture(pixels, decode_with(codec, data, pixels), crop)
            | {"setting": f"{codec.knob} {setting}", "bytes": len(data)}
            for setting, data in encode_near_each(codec, pixels, map(len, yardsticks))
        ]
    except Error as error:
        return {"failure": str(error)}
    return {"original": _data_url(pixels[crop], lossless=True), "sizes": sizes}


def _choose(summary: Summary) -> dict[str, str]:
    """The images on which the subject does typically, worst and best, over all metrics."""
    results, subject = summary.results, summary.subject
    rates = np.ma.masked_invalid([summary.table[subject, metric].each for metric in results.metrics])
    scores = rates.mean(axis=0).filled(0)
    names = [name for _, name in sorted(zip(scores, results.images, strict=True))]
    names = [name for name in names if min(results.images[name].values()) > 2 * _MAP_MARGIN]
    chosen: dict[str, str] = {}
    for place, role in ((len(names) // 2, "typical"), (-1, "worst"), (0, "best")) if names else ():
        chosen.setdefault(names[place], f"{role} for {subject}" if names[2:] else "")
    return chosen


def make_examples(
    summary: Summary, paths: Sequence[Path], codecs: Sequence[Codec], ledger: Ledger, max_pixels: int
) -> list[dict[str, Any]]:
    """Up to three images, or fewer if they would make the page too heavy."""
    chosen = _choose(summary)
    path_of = {readable_name(path): path for path in paths}
    examples = {path_of[name]: {"name": name, "role": role, "codecs": {}} for name, role in chosen.items()}
    working = [each for each in codecs if any((name, each.name) in summary.results.curves for name in chosen)]
    work = partial(_pictures, max_pixels=max_pixels)
    for outcome in ledger.run(work, ["examples", _CROP, JPEG_QUALITIES], list(examples), working):
        if outcome.error is None and not outcome.value.get("failure"):
            path, codec = outcome.item
            example: dict[str, Any] = examples[path]
            example["original"] = outcome.value["original"]
            example["codecs"][codec.name] = outcome.value["sizes"]
    made = [example for example in examples.values() if example["codecs"]]
    while made[1:] and len(str(made)) > _MOST_BYTES:
        made.pop()
    return made
