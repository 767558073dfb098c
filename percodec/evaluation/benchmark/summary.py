"""From curves to conclusions: mean BD-rates, their intervals, and who leads."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from percodec.evaluation.benchmark.bjontegaard import delta
from percodec.evaluation.benchmark.results import Results
from percodec.evaluation.codecs.catalogue import is_own

_BATCHES, _BATCH_SIZE = 40, 50  # Of resamples. All at once would take much memory for a large folder.


def interval(values: np.ndarray) -> tuple[float, float] | None:
    """The 95% percentile bootstrap interval of a mean. One value has none."""
    if len(values) < 2:
        return None
    random = np.random.default_rng(0)
    means = [random.choice(values, (_BATCH_SIZE, len(values))).mean(axis=1) for _ in range(_BATCHES)]
    low, high = np.percentile(means, [2.5, 97.5])
    return float(low), float(high)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One codec against another by one metric, over all the images."""

    codec: str
    anchor: str
    metric: str
    each: np.ndarray  # The BD-rate of each image, or NaN if it was flagged.
    flags: dict[str, int]
    dipped: int
    overlap: float | None

    @cached_property
    def known(self) -> np.ndarray:
        """The BD-rates of the images that have one."""
        return self.each[~np.isnan(self.each)]

    @property
    def mean(self) -> float | None:
        """The mean BD-rate in percent."""
        return float(self.known.mean()) if self.known.size else None

    @cached_property
    def interval(self) -> tuple[float, float] | None:
        """Where the mean of more such images would lie."""
        return interval(self.known)

    @property
    def representative(self) -> bool:
        """Whether at least half of the images have a BD-rate."""
        return 2 * self.known.size >= max(self.each.size, 1)

    def row(self) -> dict[str, Any]:
        """The fields that the command prints."""
        low, high = self.interval or (None, None)
        return {
            "codec": self.codec,
            "metric": self.metric,
            "bd_rate": self.mean,
            "low": low,
            "high": high,
            "anchor": self.anchor,
            "images": self.known.size,
            "flagged": sum(self.flags.values()),
        }


def compare(results: Results, codec: str, anchor: str, metric: str) -> Comparison:
    """Take the BD-rate of each image."""
    sign = 1 if results.metrics[metric] == "higher" else -1

    def curve(image: str, name: str) -> tuple[np.ndarray, np.ndarray]:
        return results.values(image, name, "bpp"), sign * results.values(image, name, metric)

    deltas = [delta(curve(image, anchor), curve(image, codec)) for image in results.images]
    overlaps = [each.overlap for each in deltas if not each.flag]
    return Comparison(
        codec,
        anchor,
        metric,
        np.array([each.percent for each in deltas], float),
        dict(Counter(each.flag for each in deltas if each.flag)),
        sum(each.dipped for each in deltas),
        float(np.mean(overlaps)) if overlaps else None,
    )


class Summary:
    """Every codec against the anchor, by every metric."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.table = {
            (codec, metric): compare(results, codec, results.anchor, metric)
            for codec in results.codecs
            for metric in results.metrics
        }
        self.others = [codec for codec in results.codecs if codec != results.anchor]

    @property
    def subject(self) -> str:
        """The codec that the reader asks about: the first that is not the anchor."""
        return [*self.others, self.results.anchor][0]

    def rows(self) -> list[dict[str, Any]]:
        """A row for each codec and metric."""
        return [each.row() for each in self.table.values() if each.codec != self.results.anchor]

    def ranking(self, metric: str) -> list[Comparison]:
        """The codecs that have a BD-rate for most images, the best first."""
        ranked = [each for each in self.table.values() if each.metric == metric and each.representative]
        return sorted(ranked, key=lambda each: each.mean or 0)

    def has_clear_leader(self, metric: str) -> bool:
        """Whether the best codec beats the next head to head, by more than the images' scatter."""
        first, second, *_ = self.ranking(metric)
        bounds = compare(self.results, second.codec, first.codec, metric).interval
        return bounds is not None and bounds[0] > 0

    def against_best_rival(self, codec: str, metric: str) -> Comparison | None:
        """A codec head to head with the best of the others. percodec's own are not each other's rivals."""
        ranked = [each.codec for each in self.ranking(metric)]
        rivals = [name for name in ranked if name != codec and not (is_own(name) and is_own(codec))]
        return compare(self.results, codec, rivals[0], metric) if rivals else None

    def mean_curve(self, codec: str, column: str) -> tuple[np.ndarray, np.ndarray]:
        """The mean rate and the mean of a column at each step of a sweep.

        Sweeps over rates differ in length between images, so each is stretched to the longest.
        """
        results = self.results
        failed = {failure["image"] for failure in results.failures if failure["codec"] == codec}
        curves = [
            (np.log(results.values(image, codec, results.rate)), values)
            for image in results.images
            if (values := results.values(image, codec, column)).size
            and np.isfinite(values).all()
            and image not in failed
        ]
        if not curves:
            return np.empty(0), np.empty(0)
        steps = np.linspace(0, 1, max(len(values) for _, values in curves))
        stretched = np.array(
            [[np.interp(steps, np.linspace(0, 1, len(part)), part) for part in curve] for curve in curves]
        )
        return np.exp(stretched[:, 0]).mean(axis=0), stretched[:, 1].mean(axis=0)

    def seconds_per_megapixel(self, codec: str, column: str) -> float | None:
        """The mean time of a sweep's encodes or decodes, as the median over the images."""
        times = [
            seconds.mean() * 1e6 / (size["width"] * size["height"] * size.get("frames", 1))
            for image, size in self.results.images.items()
            if (seconds := self.results.values(image, codec, column)).size
        ]
        return float(np.median(times)) if times else None
