"""Score pairs of frames, and pool the scores over a clip."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from percodec.errors import Error, notify
from percodec.quality.custom import MetricFailed
from percodec.quality.full_reference.psnr import decibels
from percodec.quality.full_reference.ssim import WINDOW
from percodec.quality.registry import CLIP_METRICS, Metric, load, local_map, score, weight_map
from percodec.quality.video.pairs import Pair
from percodec.runtime.threads import thread_count


@dataclass(frozen=True, eq=False)
class ClipScore:
    """A metric's pooled `value`, and its value for each of the `frames`: NaN where there is none."""

    value: float
    frames: np.ndarray


class Scorer:
    """Applies a metric for images to each frame. The pooled value is the mean.

    `attempt` may run on many pairs at once. `add` then takes their results in order.
    """

    def __init__(self, metric: Metric) -> None:
        self.metric = metric
        self.values = array("d")
        self.worst: Pair | None = None  # The pair with the worst value so far.
        self._worst_value = math.nan
        self._refusal: Error | None = None

    def _operands(self, pair: Pair) -> list[np.ndarray]:
        return [each.rgb if self.metric.colour else each.luma for each in (pair.image, pair.reference)]

    def measure(self, pair: Pair) -> Any:
        """What `add` needs of one pair: here, its value."""
        image, reference = self._operands(pair)
        return score(self.metric, image, reference, data_range=255)

    def attempt(self, pair: Pair) -> Any:
        """Measure a pair. One that the metric refuses, such as a black frame, gets no value."""
        try:
            return self.measure(pair)
        except MetricFailed:
            raise
        except Error as refusal:
            self._refusal = refusal
            return math.nan

    def add(self, pair: Pair, measured: Any) -> None:
        """Take the next pair's result."""
        self.values.append(measured)
        if not math.isnan(measured) and self.metric.worst([measured, self._worst_value]) != self._worst_value:
            self.worst, self._worst_value = pair, measured

    def result(self) -> ClipScore:
        """Pool the values."""
        values = np.array(self.values)
        known = values[~np.isnan(values)]
        if not known.size:
            raise self._refusal or Error(f"No frame has a value of {self.metric.name}.")
        if self._refusal:
            missing = f"{values.size - known.size} of {values.size} frames have no {self.metric.name}"
            notify(f"{missing}. {self._refusal}")
        return ClipScore(float(self.pool(known)), values)

    def pool(self, values: np.ndarray) -> float:
        """The value of the clip."""
        return values.mean()

    def close(self) -> None:
        """Release what another library holds."""

    def local_map(self, pair: Pair) -> np.ndarray:
        """The local scores of one frame."""
        return local_map(self.metric.name, *self._operands(pair), data_range=255)

    def weight_map(self, pair: Pair) -> np.ndarray:
        """The weights in one frame. The mean is 1."""
        return weight_map(self.metric.name, *self._operands(pair), data_range=255)


class _Custom(Scorer):
    def measure(self, pair: Pair) -> float:
        return score(self.metric, pair.image.pixels, pair.reference.pixels)


class _Ssim(Scorer):
    def measure(self, pair: Pair) -> float:
        return float(pair.ssim_map.sum(axis=1).sum(dtype=np.float64) / pair.ssim_map.size)


class _Worst(Scorer):
    def pool(self, values: np.ndarray) -> float:
        return self.metric.worst(values.tolist())


class _WorstWindow(_Worst):
    def measure(self, pair: Pair) -> float:
        return float(pair.ssim_map.min())


class _Psnr(Scorer):
    """Errors are pooled, not decibels, or one perfect frame would outweigh many bad ones."""

    def pool(self, values: np.ndarray) -> float:
        return -10 * np.log10(np.mean(10 ** (-values / 10)))


class _PlanePsnr(_Psnr):
    def measure(self, pair: Pair) -> float:
        return pair.psnr(("psnr", "psnr-cb", "psnr-cr").index(self.metric.name))


class _Vmaf(Scorer):
    """One of its features is motion, so libvmaf takes the whole clip, on threads of its own."""

    _session: Any = None

    @staticmethod
    def _depth(pair: Pair) -> int:
        return next(depth for depth in (8, 10, 12, 16) if depth >= pair.reference.target.depth)

    def measure(self, pair: Pair) -> list[np.ndarray]:
        from percodec.quality.full_reference.vmaf import video_levels  # Loads PyAV.

        form, depth = pair.reference.target, self._depth(pair)
        planes = [each.luma for each in (pair.reference, pair.image)]
        is_full = form.full_range or pair.reference.through_rgb
        levels = map(video_levels, planes) if is_full else planes
        unit = (1 << depth - 8) if is_full else (form.peak << depth - form.depth) / 255
        return [np.rint(plane * unit).astype(np.uint8 if depth == 8 else np.uint16) for plane in levels]

    def add(self, pair: Pair, measured: Any) -> None:
        if self._session is None:
            session = load("full_reference.vmaf:Session")
            self._session = session(*measured[0].shape, self._depth(pair), thread_count())
        self._session.add(*measured)

    def result(self) -> ClipScore:
        self.values.extend(self._session.finish())
        return super().result()

    def close(self) -> None:
        if self._session:
            self._session.close()


class _SpeedWeighted(Scorer):
    """Li 2009, eq. (2.27). Where nothing carries weight, all counts alike."""

    def __init__(self, metric: Metric) -> None:
        super().__init__(metric)
        self._means, self._weights = array("d"), array("d")

    @staticmethod
    def weigh(losses: np.ndarray, weights: np.ndarray) -> Sequence[float]:
        """The mean loss, and the total weight."""
        total = weights.sum(dtype=np.float64)
        mean = (losses * weights).sum(dtype=np.float64) / total if total else losses.mean(dtype=np.float64)
        return mean, total

    def value_of(self, loss: float) -> float:
        """The score of a mean loss."""
        return 1 - loss

    def add(self, pair: Pair, measured: Any) -> None:
        self._means.append(measured[0])
        self._weights.append(measured[1])
        super().add(pair, self.value_of(measured[0]))

    def pool(self, values: np.ndarray) -> float:
        return self.value_of(np.average(self._means, weights=self._weights if any(self._weights) else None))

    def weight_map(self, pair: Pair) -> np.ndarray:
        mean = pair.speed_weights.mean()
        return pair.speed_weights / mean if mean else np.ones_like(pair.speed_weights)


class SpeedPsnr(_SpeedWeighted):
    """PSNR of luma, from the squared error of eq. (2.31) under the weights of speed perception."""

    def measure(self, pair: Pair) -> Sequence[float]:
        return self.weigh(np.square(pair.reference.luma - pair.image.luma), pair.speed_weights)

    def value_of(self, loss: float) -> float:
        return decibels(loss)


class SpeedSsim(_SpeedWeighted):
    """The SSIM map under the weights of speed perception."""

    def measure(self, pair: Pair) -> Sequence[float]:
        rim = WINDOW // 2
        return self.weigh(1 - pair.ssim_map, pair.speed_weights[rim:-rim, rim:-rim])

    def local_map(self, pair: Pair) -> np.ndarray:
        return pair.ssim_map


_SCORERS = dict.fromkeys(("psnr", "psnr-cb", "psnr-cr"), _PlanePsnr) | {
    "psnr-rgb": _Psnr,
    "ssim": _Ssim,
    "min-ssim": _WorstWindow,
    "colour-drift": _Worst,
    "vmaf": _Vmaf,
}


def scorer_for(metric: Metric) -> Scorer:
    """A fresh scorer for any metric."""
    if metric.name in CLIP_METRICS:
        return load(metric.function)(metric)
    return _SCORERS.get(metric.name, _Custom if callable(metric.function) else Scorer)(metric)
