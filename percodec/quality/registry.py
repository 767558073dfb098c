"""Every metric that percodec knows. All commands read this list."""

import difflib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from percodec.errors import Error, WrongCall

Kind = Literal["full-reference", "reduced-reference", "no-reference"]

FULL: Kind = "full-reference"
REDUCED: Kind = "reduced-reference"
BLIND: Kind = "no-reference"


@dataclass(frozen=True)
class Metric:
    """What a metric measures, and where its code is.

    The functions are ``module:name`` below `percodec.quality`, loaded on first
    use. All take ``(reference, image)``, or ``(image)`` if blind, and the keyword `data_range`.
    The function of a `trained` metric also takes the keyword `model`.
    """

    name: str
    kind: Kind
    better: Literal["higher", "lower"]
    range: tuple[float, float]
    min_size: int
    citation: str
    function: str | Callable[..., float]
    map_function: str | None = None
    trained: bool = False
    weight_function: str | None = None
    colour: bool = False  # It sees more than luma.
    build: str = ""  # Only a user's own metric has one. It changes with the metric's code.

    def worst(self, scores: list[float]) -> float:
        """The score that stands for the lowest quality."""
        return min(scores) if self.better == "higher" else max(scores)


AnyMetric = str | Metric | Callable[..., float]
AnyMetrics = AnyMetric | Iterable[AnyMetric]


def load(location: str | Callable[..., Any]) -> Callable[..., Any]:
    """Import the function at ``module:name`` below `percodec.quality`. A user's own needs no import."""
    if callable(location):
        return location
    module, name = location.split(":")
    return getattr(import_module(f"percodec.quality.{module}"), name)


INF = math.inf
WANG_2004 = "Wang, Bovik, Sheikh and Simoncelli 2004"

# fmt: off
METRICS = {metric.name: metric for metric in (
    Metric("psnr", FULL, "higher", (0, 200), 1, "Li 2009, eq. 1.2, on luma", "full_reference.psnr:psnr"),
    Metric("psnr-rgb", FULL, "higher", (0, 200), 1, "Li 2009, eq. 1.2, on RGB", "full_reference.psnr:psnr_rgb", colour=True),
    Metric("psnr-cb", FULL, "higher", (0, 200), 1, "Li 2009, eq. 1.2, on Cb", "full_reference.psnr:psnr_cb", colour=True),
    Metric("psnr-cr", FULL, "higher", (0, 200), 1, "Li 2009, eq. 1.2, on Cr", "full_reference.psnr:psnr_cr", colour=True),
    Metric("ssim", FULL, "higher", (-1, 1), 11, WANG_2004, "full_reference.ssim:ssim", "full_reference.ssim:ssim_map"),
    Metric("min-ssim", FULL, "higher", (-1, 1), 11, "Li 2009, section 4.1", "full_reference.ssim:min_ssim", "full_reference.ssim:ssim_map"),
    Metric("ssim-downsampled", FULL, "higher", (-1, 1), 11, WANG_2004, "full_reference.ssim_downsampled:ssim_downsampled", "full_reference.ssim_downsampled:ssim_downsampled_map"),
    Metric("ms-ssim", FULL, "higher", (0, 1), 176, "Wang, Simoncelli and Bovik 2003", "full_reference.ms_ssim:ms_ssim", "full_reference.ms_ssim:ms_ssim_map"),
    Metric("iw-ssim", FULL, "higher", (0, 1), 176, "Wang and Li 2011", "full_reference.iw_ssim:iw_ssim", "full_reference.iw_ssim:iw_ssim_map", weight_function="full_reference.iw_ssim:iw_ssim_weights"),
    Metric("iw-ssim-2009", FULL, "higher", (0, 1), 176, "Li 2009, section 2.2", "full_reference.iw_ssim_2009:iw_ssim_2009", "full_reference.iw_ssim_2009:iw_ssim_2009_map", weight_function="full_reference.iw_ssim_2009:iw_ssim_2009_weights"),
    Metric("cw-ssim", FULL, "higher", (0, 1), 56, "Sampat, Wang, Gupta, Bovik and Markey 2009", "full_reference.cw_ssim:cw_ssim", "full_reference.cw_ssim:cw_ssim_map"),
    Metric("vifp", FULL, "higher", (0, INF), 41, "Sheikh and Bovik 2006", "full_reference.vifp:vifp", "full_reference.vifp:vifp_map"),
    Metric("ssimulacra2", FULL, "higher", (-INF, 100), 8, "Sneyers 2023, version 2.1", "full_reference.ssimulacra2:ssimulacra2", "full_reference.ssimulacra2:ssimulacra2_map", colour=True),
    Metric("haarpsi", FULL, "higher", (0, 1), 16, "Reisenhofer, Bosse, Kutyniok and Wiegand 2018", "full_reference.haarpsi:haarpsi", colour=True),
    Metric("vmaf", FULL, "higher", (0, 100), 160, "Netflix's libvmaf, model 0.6.1", "full_reference.vmaf:vmaf"),
    Metric("ciede2000", FULL, "lower", (0, INF), 1, "Sharma, Wu and Dalal 2005", "full_reference.ciede2000:ciede2000", "full_reference.ciede2000:ciede2000_map", colour=True),
    Metric("colour-drift", FULL, "lower", (0, INF), 1, "The worst CIEDE2000 after a blur; Sharma, Wu and Dalal 2005", "full_reference.colour_drift:colour_drift", "full_reference.colour_drift:colour_drift_map", colour=True),
    Metric("dnt", REDUCED, "lower", (0, INF), 64, "Li 2009, section 3.2", "reduced_reference.dnt:dnt", trained=True),
    Metric("wavelet-joint", REDUCED, "lower", (0, INF), 64, "Li 2009, section 3.1", "reduced_reference.wavelet_joint:wavelet_joint"),
    Metric("wavelet-marginal", REDUCED, "lower", (0, INF), 64, "Wang and Simoncelli 2005", "reduced_reference.wavelet_marginal:wavelet_marginal"),
    Metric("brisque", BLIND, "lower", (-INF, INF), 32, "Mittal, chapter 3", "no_reference.brisque:brisque", trained=True),
    Metric("niqe", BLIND, "lower", (0, INF), 96, "Mittal, Soundararajan and Bovik 2013", "no_reference.niqe:niqe", trained=True),
    Metric("piqe", BLIND, "lower", (0, 100), 16, "Venkatanath et al. 2015, as in MATLAB", "no_reference.piqe:piqe", "no_reference.piqe:piqe_map"),
    Metric("piqe-2015", BLIND, "lower", (0, 1), 33, "Venkatanath et al. 2015, eq. 10", "no_reference.piqe:piqe_2015"),
    Metric("biqi", BLIND, "lower", (-INF, INF), 32, "Moorthy and Bovik 2010", "no_reference.biqi:biqi", trained=True),
    Metric("bliinds2", BLIND, "lower", (-INF, INF), 32, "Saad, Bovik and Charrier 2012", "no_reference.bliinds2:bliinds2", trained=True),
    Metric("anisotropy", BLIND, "higher", (0, 1.5), 9, "Maddheshiya 2014, eq. 2.10", "no_reference.anisotropy:anisotropy"),
    Metric("immerkaer", BLIND, "lower", (0, INF), 3, "Immerkaer 1996", "no_reference.immerkaer:immerkaer"),
    Metric("gbim", BLIND, "lower", (0, INF), 16, "Wu and Yuen 1997", "no_reference.blockiness.gbim:gbim"),
    Metric("vlachos", BLIND, "lower", (0, INF), 32, "Vlachos 2000", "no_reference.blockiness.vlachos:vlachos"),
    Metric("wbe", BLIND, "lower", (0, INF), 32, "Wang, Bovik and Evans 2000", "no_reference.blockiness.wbe:wbe"),
    Metric("wsb", BLIND, "higher", (-INF, INF), 16, "Wang, Sheikh and Bovik 2002", "no_reference.blockiness.wsb:wsb"),
    Metric("pan", BLIND, "lower", (0, 1), 16, "Our variant of Pan et al. 2004", "no_reference.blockiness.pan:pan"),
    Metric("muijs", BLIND, "lower", (1, INF), 32, "Muijs and Kirenko 2005", "no_reference.blockiness.muijs:muijs"),
    Metric("chen-bloom", BLIND, "lower", (0, 1), 32, "Our variant of Chen and Bloom 2010", "no_reference.blockiness.chen_bloom:chen_bloom"),
)}

# These need motion. The function makes a scorer of `video.scorers`, which draws its own maps.
CLIP_METRICS = {metric.name: metric for metric in (
    Metric("speed-psnr", FULL, "higher", (0, 200), 1, "Li 2009, section 2.3", "video.scorers:SpeedPsnr", weight_function="video.speed_weights:speed_weights"),
    Metric("speed-ssim", FULL, "higher", (-1, 1), 11, "Li 2009, section 2.3", "video.scorers:SpeedSsim", "full_reference.ssim:ssim_map", weight_function="video.speed_weights:speed_weights"),
    Metric("smoothness", REDUCED, "lower", (0, INF), 32, "Li 2009, section 3.3", "video.signature:Smoothness"),
)}
# fmt: on

# What `compare` and `assess` measure unless they are told otherwise.
COMPARING_CLIPS = ("psnr", "ssim", "min-ssim")
COMPARING = (*COMPARING_CLIPS, "colour-drift")
ASSESSING = ("brisque", "niqe", "piqe")
TRAINED = tuple(name for name, metric in METRICS.items() if metric.trained)


def find_all(names: AnyMetrics, *, clips: bool = False) -> list[Metric]:
    """Look up one metric or several, each once."""
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    found: dict[str, Metric] = {}
    for place, each in enumerate(given):
        if each not in given[:place]:
            metric = find(each, clips=clips)
            if found.setdefault(metric.name, metric) is not metric:
                raise WrongCall(f"Two metrics are named {metric.name}. Name one with custom_metric.")
    return list(found.values())


def find(name: AnyMetric, *, clips: bool = False) -> Metric:
    """Look a metric up by name, among those for images and, with `clips`, those that need motion."""
    if not isinstance(name, str):
        return name if isinstance(name, Metric) else load("custom:custom_metric")(name)
    known = METRICS | CLIP_METRICS if clips else METRICS
    if name in known:
        return known[name]
    if name in CLIP_METRICS:
        raise Error(f"{name} measures motion, so it takes clips and not images.")
    close = difflib.get_close_matches(name.lower(), known, n=1)
    advice = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."
    raise Error(f"There is no metric named {name!r}. {advice}")


def score(
    name: AnyMetric,
    image: Any,
    reference: Any = None,
    *,
    signature: Any = None,
    model: Any = None,
    data_range: float | None = None,
) -> float:
    """Score an image with any registered metric.

    Parameters
    ----------
    name : str or callable
        A name that ``percodec metrics`` lists, or your own metric: see `custom_metric`.
    image, reference : array_like
        The image to judge and its original. A no-reference metric ignores `reference`.
    signature : bytes, path or binary file, optional
        What `sign` made of the original. A reduced-reference metric takes it in place of `reference`.
    model : bytes, path or binary file, optional
        A file from ``percodec train``, to use in place of the metric's shipped model.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        The score. ``percodec metrics`` gives each metric's direction and range.
    """
    metric = find(name)
    if model is not None and not metric.trained:
        raise Error(f"{metric.name} takes no model.")
    options = {} if model is None else {"model": model}
    if signature is not None and reference is None and metric.kind == REDUCED:
        return load("reduced_reference.signature:receive")(
            metric.name, image, signature, data_range, **options
        )
    return float(
        load(metric.function)(*_operands(metric, image, reference), data_range=data_range, **options)
    )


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
        wanted = "reference or signature" if metric.kind == REDUCED else "reference"
        raise Error(f"{metric.name} compares an image with its original, but no {wanted} was given.")
    return reference, image
