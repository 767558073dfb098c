"""Score pairs of frames one at a time, and pool the scores over a clip."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from percodec.errors import Error, notify
from percodec.quality.full_reference.psnr import decibels
from percodec.quality.full_reference.ssim import WINDOW, plane_ssim_map
from percodec.quality.inputs import check_size
from percodec.quality.reduced_reference.signature_file import GROUP
from percodec.quality.registry import CLIP_METRICS, Metric, load, local_map, score, weight_map
from percodec.quality.video import phase_model
from percodec.quality.video.pairs import Pair


@dataclass(frozen=True, eq=False)
class ClipScore:
    """A metric's pooled `value`, and its value for each of the `frames`: NaN where there is none."""

    value: float
    frames: np.ndarray


class Scorer:
    """Applies a metric for images to each frame. The pooled value is the mean."""

    def __init__(self, metric: Metric) -> None:
        self.metric = metric
        self.values = array("d")
        self.worst: Pair | None = None  # The pair with the worst value so far.
        self._worst_value = math.nan
        self._refusal: Error | None = None

    def add(self, pair: Pair) -> None:
        """Score the next pair. One that the metric refuses, such as a black frame, gets no value."""
        check_size(self.metric, *pair.image.luma.shape)
        try:
            value = self.measure(pair)
        except Error as refusal:
            value, self._refusal = math.nan, refusal
        self.values.append(value)
        if not math.isnan(value) and self.metric.worst([value, self._worst_value]) != self._worst_value:
            self.worst, self._worst_value = pair, value

    def result(self) -> ClipScore:
        """Pool the values."""
        values = np.array(self.values)
        known = values[~np.isnan(values)]
        if self._refusal and not known.size:
            raise self._refusal
        if self._refusal:
            missing = f"{values.size - known.size} of {values.size} frames have no {self.metric.name}"
            notify(f"{missing}. {self._refusal}")
        return ClipScore(float(self.pool(known)), values)

    def measure(self, pair: Pair) -> float:
        """The value of one frame."""
        return score(self.metric.name, pair.image.luma, pair.reference.luma, data_range=255)

    def pool(self, values: np.ndarray) -> float:
        """The value of the clip."""
        return values.mean()

    def local_map(self, pair: Pair) -> np.ndarray:
        """The local scores of one frame."""
        return local_map(self.metric.name, pair.image.luma, pair.reference.luma, data_range=255)

    def weight_map(self, pair: Pair) -> np.ndarray:
        """The weights in one frame. The mean is 1."""
        return weight_map(self.metric.name, pair.image.luma, pair.reference.luma, data_range=255)


class _WorstWindow(Scorer):
    def pool(self, values: np.ndarray) -> float:
        return values.min()


class _Psnr(Scorer):
    """Errors are pooled, not decibels, or one perfect frame would outweigh many bad ones."""

    def pool(self, values: np.ndarray) -> float:
        return -10 * np.log10(np.mean(10 ** (-values / 10)))


class _PsnrRgb(_Psnr):
    def measure(self, pair: Pair) -> float:
        return score(self.metric.name, pair.image.rgb, pair.reference.rgb, data_range=255)


class _SpeedWeighted(Scorer):
    """Li 2009, eq. (2.27). Where nothing carries weight, all counts alike."""

    def __init__(self, metric: Metric) -> None:
        super().__init__(metric)
        self._means, self._weights = array("d"), array("d")

    def weigh(self, losses: np.ndarray, weights: np.ndarray) -> float:
        total = weights.sum(dtype=np.float64)
        self._means.append(
            (losses * weights).sum(dtype=np.float64) / total if total else losses.mean(dtype=np.float64)
        )
        self._weights.append(total)
        return self._means[-1]

    def pooled_loss(self) -> float:
        return float(np.average(self._means, weights=self._weights if any(self._weights) else None))

    def weight_map(self, pair: Pair) -> np.ndarray:
        mean = pair.speed_weights.mean()
        return pair.speed_weights / mean if mean else np.ones_like(pair.speed_weights)


class SpeedPsnr(_SpeedWeighted):
    """PSNR of luma, from the squared error of eq. (2.31) under the weights of speed perception."""

    def measure(self, pair: Pair) -> float:
        return decibels(self.weigh(np.square(pair.reference.luma - pair.image.luma), pair.speed_weights))

    def pool(self, values: np.ndarray) -> float:
        return decibels(self.pooled_loss())


class SpeedSsim(_SpeedWeighted):
    """The SSIM map under the weights of speed perception."""

    def measure(self, pair: Pair) -> float:
        rim = WINDOW // 2
        return 1 - self.weigh(1 - self.local_map(pair), pair.speed_weights[rim:-rim, rim:-rim])

    def pool(self, values: np.ndarray) -> float:
        return 1 - self.pooled_loss()

    def local_map(self, pair: Pair) -> np.ndarray:
        return plane_ssim_map(pair.reference.luma, pair.image.luma)


def score_of_groups(distances: Sequence[float], frames: int) -> ClipScore:
    """Li 2009, eq. (3.38). A frame gets the distance of the group in which it is a triple's middle."""
    groups = ((np.arange(frames) - 1) // GROUP).clip(0, len(distances) - 1)
    return ClipScore(float(np.mean(distances)), np.take(distances, groups))


class Smoothness(Scorer):
    """The sender and the receiver of temporal motion smoothness, with both clips at hand."""

    def __init__(self, metric: Metric) -> None:
        super().__init__(metric)
        self._sender, self._receiver = phase_model.Histograms(), phase_model.Histograms()

    def _compare(self, sent: list[np.ndarray], found: list[np.ndarray]) -> None:
        self.values.extend(map(phase_model.distance, map(phase_model.features, sent), found))

    def add(self, pair: Pair) -> None:
        self._compare(self._sender.add(pair.reference.luma), self._receiver.add(pair.image.luma))

    def result(self) -> ClipScore:
        self._compare(self._sender.finish(), self._receiver.finish())
        return score_of_groups(self.values, self._sender.frames)


class _Drift(Scorer):
    def measure(self, pair: Pair) -> float:
        return score(self.metric.name, pair.image.rgb, pair.reference.rgb, data_range=255)

    def pool(self, values: np.ndarray) -> float:
        return values.max()

    def local_map(self, pair: Pair) -> np.ndarray:
        return local_map(self.metric.name, pair.image.rgb, pair.reference.rgb, data_range=255)


_OWN_POOLING = {"colour-drift": _Drift, "psnr": _Psnr, "psnr-rgb": _PsnrRgb, "min-ssim": _WorstWindow}


def scorer_for(metric: Metric) -> Scorer:
    """A fresh scorer for any registered metric."""
    return (load(metric.function) if metric.name in CLIP_METRICS else _OWN_POOLING.get(metric.name, Scorer))(
        metric
    )
