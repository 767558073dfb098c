"""A user's own function, as a metric that goes wherever a metric's name does."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, NewType

from percodec.errors import Error, WrongCall
from percodec.quality.inputs import check_same_size, pixels_of
from percodec.quality.registry import BLIND, CLIP_METRICS, FULL, INF, METRICS, Metric

CustomMetric = NewType("CustomMetric", Metric)  # Its fields are not public.


class MetricFailed(Error):
    """A user's own metric broke. Unlike an image that a metric refuses, that must not pass as a gap."""


@dataclass(frozen=True)
class _Measure:
    name: str
    function: Callable[..., Any]

    def __call__(self, *images: Any, data_range: float | None = None) -> float:
        arrays = [pixels_of(image).view() for image in images]
        check_same_size(arrays)
        for pixels in arrays:
            pixels.flags.writeable = False  # Other metrics will see them.
        try:
            value = self.function(*arrays)
        except Exception as error:
            raise MetricFailed(f"{self.name} raised {type(error).__name__}: {error}") from error
        value = value.item() if getattr(value, "ndim", None) == 0 else value
        if not isinstance(value, Real):
            raise MetricFailed(f"{self.name} returned {type(value).__name__}, but must return one number.")
        return float(value)


def custom_metric(
    function: Callable[..., float],
    name: str | None = None,
    *,
    better: Literal["higher", "lower"] = "higher",
    blind: bool = False,
    version: str | None = None,
) -> CustomMetric:
    """Describe your own metric, for `compare`, `compare_clips`, `assess`, `validate` and `bench`.

    They also take a bare function, which then gets these defaults.

    Parameters
    ----------
    function : callable
        Takes ``(reference, image)`` as read-only arrays, and returns a number.
    name : str, optional
        What results call it. By default the function's own name.
    better : {"higher", "lower"}
        The direction of good quality.
    blind : bool
        The function takes the image alone.
    version : str, optional
        `bench` reuses earlier measurements only under an equal version. Without one, it measures afresh.

    Returns
    -------
    object
        To give in place of a metric's name.
    """
    if not callable(function):
        raise WrongCall(f"A metric is a name or a function, not {type(function).__name__}.")
    name = name or getattr(function, "__name__", type(function).__name__)
    if name in METRICS | CLIP_METRICS:
        raise WrongCall(f"percodec has a metric named {name}. Give yours another name with custom_metric.")
    if better not in ("higher", "lower"):
        raise WrongCall(f"better is {better!r}, but must be 'higher' or 'lower'.")
    measure, build = _Measure(name, function), secrets.token_hex() if version is None else str(version)
    metric = Metric(
        name, BLIND if blind else FULL, better, (-INF, INF), 1, "", measure, colour=True, build=build
    )
    return CustomMetric(metric)
