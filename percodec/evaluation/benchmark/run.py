"""Measure every codec on every image."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from percodec.errors import Error
from percodec.evaluation.benchmark import sweep
from percodec.evaluation.benchmark.ledger import Ledger, Task
from percodec.evaluation.benchmark.results import Results
from percodec.evaluation.codecs.adapter import Codec
from percodec.evaluation.codecs.catalogue import tune_of
from percodec.evaluation.tables.spreadsheet import readable_name
from percodec.runtime.batch import Outcome

Listener = Callable[[Path, Sequence[str], Sequence[str]], None]  # An image, new errors and new notices.


def _described(codec: Codec) -> dict[str, Any]:
    return {
        "knob": codec.knob,
        "settings": list(codec.sweep) or None,
        "options": codec.options,
        "library": codec.library,
        "tune": tune_of(codec.name),
    }


def _record(results: Results, outcome: Outcome[Task]) -> dict[str, Any] | None:
    """Keep what a task measured, and return its failure if it had one."""
    path, codec = outcome.item
    image, value = readable_name(path), outcome.value
    if outcome.error is not None:
        return {"image": image, "codec": None, "message": outcome.error}
    if value["points"]:
        results.images[image] = {"width": value["width"], "height": value["height"]}
        results.add(image, codec.name, value["points"])
    return {"image": image, "codec": codec.name, "message": value["failure"]} if value["failure"] else None


def measure_all(
    paths: Sequence[Path],
    codecs: Sequence[Codec],
    metrics: dict[str, str],
    *,
    anchor: str,
    ledger: Ledger,
    listener: Listener,
) -> Results:
    """Sweep every codec over every image. `metrics` holds directions. `listener` follows each sweep."""
    results = Results(
        readable_name(paths[0].parent.resolve()),
        anchor,
        {codec.name: _described(codec) for codec in codecs},
        metrics,
    )
    work = partial(sweep.measure, metrics=tuple(metrics), max_pixels=ledger.max_pixels)
    said: set[str] = set()  # Each codec meets an image's faults anew, but once is enough to say so.
    for outcome in ledger.run(work, sorted(metrics), paths, codecs):
        path, codec = outcome.item
        if codec is codecs[0]:
            said.clear()
        errors = []
        if failure := _record(results, outcome):
            text = ": ".join(filter(None, (failure["codec"], failure["message"])))
            if text not in said:
                results.failures.append(failure)
                errors.append(text)
        listener(path, errors, [text for text in outcome.notices if text not in said])
        said.update(errors, outcome.notices)
    if not results.curves:
        raise Error("Nothing could be measured, so there is no report.")
    return results
