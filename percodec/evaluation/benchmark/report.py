"""One HTML page that works offline. Its weight has a bound, however large the folder."""

import importlib.util
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from percodec.errors import Error
from percodec.evaluation.benchmark import judges, plots
from percodec.evaluation.benchmark.examples import JPEG_QUALITIES
from percodec.evaluation.benchmark.summary import Summary
from percodec.evaluation.benchmark.verdict import verdicts

_WORST_IMAGES = 6
_LISTED_FAILURES = 30


def percent(value: float | None, digits: int = 1) -> str:
    """A signed change, with a true minus sign."""
    if value is None or np.isnan(value):
        return "\N{EN DASH}"
    return f"{value:+.{digits}f}%".replace("-", "\N{MINUS SIGN}")


def _shade(value: float | None) -> str:
    """Blue for smaller files and orange for larger, deeper with the gap."""
    if value is None or np.isnan(value):
        return "transparent"
    return f"rgb({'20 103 196' if value < 0 else '229 110 0'} / {min(abs(value), 70) / 200:.2f})"


def _tuned(summary: Summary) -> set[tuple[str, str]]:
    """Each codec with the metrics that it optimises. A variant, such as psnr-rgb of psnr, counts too."""
    return {
        (codec, metric)
        for codec, metric in summary.table
        if (tune := summary.results.codecs[codec]["tune"])
        and (f"{metric}-".startswith(f"{tune}-") or tune.startswith(f"{metric}-"))
    }


def _worst_images(summary: Summary, metric: str) -> dict[str, list[float]]:
    """The images on which the subject does worst against the anchor, with every codec's BD-rate."""
    names, rates = list(summary.results.images), summary.table[summary.subject, metric].each
    order = np.argsort(-rates, kind="stable")[:_WORST_IMAGES]  # NaN sorts last.
    return {names[at]: [summary.table[codec, metric].each[at] for codec in summary.others] for at in order}


def _plotly() -> str:
    """The script that Plotly's package carries. Nothing else of it is used."""
    package = importlib.util.find_spec("plotly")
    if package is None or package.origin is None:
        raise Error("The report's plots need Plotly: pip install plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


def render(summary: Summary, examples: Sequence[dict[str, Any]] = ()) -> str:
    """Draw the page. Every figure comes from the results; `examples` holds the slider's pictures."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("percodec.evaluation.benchmark"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "shade": _shade}
    environment.policies["json.dumps_kwargs"] = {"sort_keys": False, "separators": (",", ":")}
    found = verdicts(summary)
    worst = {metric: _worst_images(summary, metric) for metric in summary.results.metrics}
    return environment.get_template("report.html").render(
        results=summary.results,
        summary=summary,
        verdicts=found,
        tally=Counter(each.result for each in found if each.result),
        meanings=judges.DEFAULTS,
        tuned=_tuned(summary),
        plots=plots.plot_data(summary, (name for images in worst.values() for name in images)),
        plotly=_plotly(),
        worst=worst,
        qualities=JPEG_QUALITIES,
        failures=summary.results.failures[:_LISTED_FAILURES],
        examples=list(examples),
    )
