"""Measure every codec on every image or clip."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from percodec.errors import Error
from percodec.evaluation.benchmark.ledger import Ledger, Task, Work
from percodec.evaluation.benchmark.results import Results
from percodec.evaluation.codecs.adapter import Contestant
from percodec.evaluation.tables.spreadsheet import readable_name
from percodec.media.files import write_atomically
from percodec.quality.registry import Metric
from percodec.runtime.batch import Outcome

Listener = Callable[[Path, Sequence[str], Sequence[str]], None]  # An image, new errors and new notices.


def _described(codec: Contestant) -> dict[str, Any]:
    return {
        "knob": codec.knob,
        "settings": list(codec.sweep) or None,
        "options": codec.options,
        "library": codec.library,
        "tune": codec.tune,
    }


def _record(results: Results, outcome: Outcome[Task], logs: Path) -> dict[str, Any] | None:
    """Keep what a task measured, and return its failure if it had one."""
    path, codec = outcome.item
    image, value = readable_name(path), outcome.value
    if outcome.error is not None:
        return {"image": image, "codec": None, "message": outcome.error}
    if value["points"]:
        results.images[image] = {key: value[key] for key in ("width", "height", "frames") if key in value}
        results.add(image, codec.name, value["points"])
    if not (message := value["failure"]):
        return None
    if value["log"]:
        log = logs / codec.name.replace(":", "-") / f"{path.stem[:50]}{path.suffix[:8]}.log"
        write_atomically(log, value["log"].encode(errors="backslashreplace"))
        message = f"{message.rstrip('.')}. The whole log is {log.parent / readable_name(log)}"
    return {"image": image, "codec": codec.name, "message": message}


def measure_all(
    paths: Sequence[Path],
    codecs: Sequence[Contestant],
    metrics: Sequence[Metric],
    work: Work,
    *,
    anchor: str,
    ledger: Ledger,
    listener: Listener,
) -> Results:
    """Sweep every codec over every original by `work`. `listener` follows each sweep."""
    results = Results(
        readable_name(paths[0].parent.resolve()),
        anchor,
        {codec.name: _described(codec) for codec in codecs},
        {metric.name: metric.better for metric in metrics},
    )
    purpose = sorted(metric.name + metric.build for metric in metrics)
    said: set[str] = set()  # Each codec meets an image's faults anew, but once is enough to say so.
    for outcome in ledger.run(work, purpose, paths, codecs):
        path, codec = outcome.item
        if codec is codecs[0]:
            said.clear()
        errors = []
        if failure := _record(results, outcome, ledger.folder / "logs"):
            text = ": ".join(filter(None, (failure["codec"], failure["message"])))
            if text not in said:
                results.failures.append(failure)
                errors.append(text)
        listener(path, errors, [text for text in outcome.notices if text not in said])
        said.update(errors, outcome.notices)
    if not results.curves:
        raise Error("Nothing could be measured, so there is no report.")
    return results
