"""What the report's plots show."""

import colorsys
import math
from collections import Counter
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np

from percodec.evaluation.benchmark.summary import Summary
from percodec.evaluation.codecs.catalogue import family_of, is_own
from percodec.quality.registry import METRICS

MOST_IMAGES = 100  # Whose own curves the page holds.
# Warm colours and solid lines for percodec, cool and dashed for the rest. Markers differ too.
_OWN_COLOURS = ("#c8322b", "#e58a00", "#a0527f", "#7a4a1d", "#e377a8", "#9a8a00")
_GREY, _VIOLET, _GREEN, _BLUE = "#6b7280", "#6f5bd0", "#2e9e5b", "#1467c4"
_RIVAL_COLOURS = {"jpeg": _GREY, "jpeg2000": _VIOLET, "webp": _GREEN, "avif": _BLUE, "jpegxl": "#10a5b5"}
_RIVAL_COLOURS |= {"jpegli": "#5c7f1a", "x264": _GREY, "x265": _VIOLET, "vp9": _GREEN, "svt-av1": _BLUE}
_ADDED_COLOURS = ("#111827", "#b0308f", "#0b6b63", "#8f6fa8")
_LIGHTNESSES = (0.25, 0.66, 0.14, 0.76)  # For the same rival with other options.
_MARKERS = {"circle": "●", "square": "■", "triangle-up": "▲", "diamond": "◆", "triangle-down": "▼"}
_MARKERS |= {"triangle-left": "◀", "triangle-right": "▶", "pentagon": "⬟"}


def _variant(colour: str, number: int) -> str:
    if not number:
        return colour
    hue, _, saturation = colorsys.rgb_to_hls(*(level / 255 for level in bytes.fromhex(colour[1:])))
    levels = colorsys.hls_to_rgb(hue, _LIGHTNESSES[(number - 1) % len(_LIGHTNESSES)], saturation)
    return "#" + bytes(round(255 * level) for level in levels).hex()


def styles(codecs: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The colour, marker and line of each codec, the same in every plot."""
    own, added, seen = cycle(_OWN_COLOURS), cycle(_ADDED_COLOURS), Counter[str]()
    found = {}
    for codec, marker in zip(codecs, cycle(_MARKERS)):
        family = family_of(codec)
        if family in _RIVAL_COLOURS:
            colour = _variant(_RIVAL_COLOURS[family], seen[family])
        else:
            colour = next(own if is_own(codec) else added)
        seen[family] += 1
        found[codec] = {
            "colour": colour,
            "marker": marker,
            "glyph": _MARKERS[marker],
            "dashed": not is_own(codec),
        }
    return found


def _numbers(values: np.ndarray) -> list[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in values.tolist()]


def _perfect_score(metric: str) -> float | None:
    """The bound that a similarity crowds against. The distance from it can be shown in decibels."""
    known = METRICS.get(metric)
    return known.range[1] if known and known.better == "higher" and known.range[1] in (1, 100) else None


def _listed_images(summary: Summary, wanted: Iterable[str]) -> list[str]:
    """Those that are `wanted`, and others from all over the folder."""
    names = list(summary.results.images)
    spread = names[:: math.ceil(len(names) / MOST_IMAGES)]
    chosen = set(list(dict.fromkeys([*wanted, *spread]))[:MOST_IMAGES])
    return names if len(names) <= MOST_IMAGES else [name for name in names if name in chosen]


def plot_data(summary: Summary, wanted_images: Iterable[str]) -> dict[str, Any]:
    """All that the page's script draws. It is in lists, since a name may be no safe key there."""
    results = summary.results

    def own_curve(image: str, codec: str) -> dict[str, Any] | None:
        if not (curve := results.curves.get((image, codec))):
            return None
        rates, *scores = (
            _numbers(results.values(image, codec, each)) for each in (results.rate, *results.metrics)
        )
        return {"settings": curve.settings, "rates": rates, "scores": scores}

    def described(codec: str) -> dict[str, Any]:
        return {
            "name": codec,
            "knob": results.codecs[codec]["knob"],
            "means": [list(map(_numbers, summary.mean_curve(codec, metric))) for metric in results.metrics],
            "bdRates": [summary.table[codec, metric].mean for metric in results.metrics],
            "encode": summary.seconds_per_megapixel(codec, "encode_seconds"),
            "decode": summary.seconds_per_megapixel(codec, "decode_seconds"),
        }

    return {
        "rate": "kbit/s" if results.of_clips else "bits per pixel",
        "metrics": [
            {"name": name, "better": better, "perfect": _perfect_score(name)}
            for name, better in results.metrics.items()
        ],
        "codecs": [described(codec) | style for codec, style in styles(results.codecs).items()],
        "images": [
            {"name": image, "curves": [own_curve(image, codec) for codec in results.codecs]}
            for image in _listed_images(summary, wanted_images)
        ],
    }
