"""Every metric that percodec knows. All commands read this list."""

import difflib
import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from percodec.errors import Error

Kind = Literal["full-reference", "reduced-reference", "no-reference"]

FULL: Kind = "full-reference"
REDUCED: Kind = "reduced-reference"
BLIND: Kind = "no-reference"


@dataclass(frozen=True)
class Metric:
    """What a metric measures, and where its code is.

    The functions are ``module:name`` below `percodec.quality`, loaded on first
    use. All take ``(reference, image)``, or ``(image)`` if blind, and the keyword `data_range`.
    """

    name: str
    kind: Kind
    better: Literal["higher", "lower"]
    range: tuple[float, float]
    min_size: int
    citation: str
    function: str
    map_function: str | None = None
    weight_function: str | None = None

    def worst(self, scores: list[float]) -> float:
        """The score that stands for the lowest quality."""
        return min(scores) if self.better == "higher" else max(scores)


def load(location: str) -> Callable[..., Any]:
    """Import the function at ``module:name`` below `percodec.quality`."""
    module, name = location.split(":")
    return getattr(import_module(f"percodec.quality.{module}"), name)


INF = math.inf
WANG_2004 = "Wang, Bovik, Sheikh and Simoncelli 2004"

# fmt: off
METRICS = {metric.name: metric for metric in (
    Metric("psnr", FULL, "higher", (0, 200), 1, "Li 2009, eq. 1.2, on luma", "full_reference.psnr:psnr"),
    Metric("psnr-rgb", FULL, "higher", (0, 200), 1, "Li 2009, eq. 1.2, on RGB", "full_reference.psnr:psnr_rgb"),
    Metric("ssim", FULL, "higher", (-1, 1), 11, WANG_2004, "full_reference.ssim:ssim", "full_reference.ssim:ssim_map"),
    Metric("min-ssim", FULL, "higher", (-1, 1), 11, "Li 2009, section 4.1", "full_reference.ssim:min_ssim", "full_reference.ssim:ssim_map"),
    Metric("ssim-downsampled", FULL, "higher", (-1, 1), 11, WANG_2004, "full_reference.ssim_downsampled:ssim_downsampled", "full_reference.ssim_downsampled:ssim_downsampled_map"),
    Metric("ms-ssim", FULL, "higher", (0, 1), 176, "Wang, Simoncelli and Bovik 2003", "full_reference.ms_ssim:ms_ssim", "full_reference.ms_ssim:ms_ssim_map"),
    Metric("iw-ssim", FULL, "higher", (0, 1), 176, "Wang and Li 2011", "full_reference.iw_ssim:iw_ssim", "full_reference.iw_ssim:iw_ssim_map", "full_reference.iw_ssim:iw_ssim_weights"),
    Metric("vifp", FULL, "higher", (0, INF), 41, "Sheikh and Bovik 2006", "full_reference.vifp:vifp", "full_reference.vifp:vifp_map"),
)}
# fmt: on


def find(name: str) -> Metric:
    """Look a metric up by name."""
    if name not in METRICS:
        close = difflib.get_close_matches(str(name).lower(), METRICS, n=1)
        advice = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(METRICS)}."
        raise Error(f"There is no metric named {name!r}. {advice}")
    return METRICS[name]


def score(name: str, image: Any, reference: Any = None, *, data_range: float | None = None) -> float:
    """Score an image with any registered metric.

    Parameters
    ----------
    name : str
        A name that ``percodec metrics`` lists.
    image, reference : array_like
        The image to judge and its original. A no-reference metric ignores `reference`.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        The score. ``percodec metrics`` gives each metric's direction and range.
    """
    metric = find(name)
    return float(load(metric.function)(*_operands(metric, image, reference), data_range=data_range))


def local_map(name: str, image: Any, reference: Any = None, *, data_range: float | None = None) -> Any:
    """Map a metric over an image.

    Parameters
    ----------
    name, image, reference, data_range
        As for `score`.

    Returns
    -------
    ndarray of two dimensions
        Local scores, in the metric's own direction.
    """
    metric = find(name)
    if metric.map_function is None:
        mapped = ", ".join(other.name for other in METRICS.values() if other.map_function)
        raise Error(f"{name} has no local map. These have one: {mapped}.")
    return load(metric.map_function)(*_operands(metric, image, reference), data_range=data_range)


def weight_map(name: str, image: Any, reference: Any = None, *, data_range: float | None = None) -> Any:
    """Map how much each pixel counts in a weighted metric.

    Parameters
    ----------
    name, image, reference, data_range
        As for `score`.

    Returns
    -------
    ndarray of shape (height, width)
        Weights whose mean is 1.
    """
    metric = find(name)
    if metric.weight_function is None:
        weighted = ", ".join(other.name for other in METRICS.values() if other.weight_function)
        raise Error(f"{name} has no weight map. These have one: {weighted}.")
    return load(metric.weight_function)(*_operands(metric, image, reference), data_range=data_range)


def _operands(metric: Metric, image: Any, reference: Any) -> tuple[Any, ...]:
    if metric.kind == BLIND:
        return (image,)
    if reference is None:
        raise Error(f"{metric.name} compares an image with its original, but no reference was given.")
    return reference, image
