"""A whole benchmark: from a folder of images to its results and its report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from percodec.errors import blaming_the_call, notify
from percodec.evaluation.benchmark import judges, ledger
from percodec.evaluation.benchmark.examples import make_examples
from percodec.evaluation.benchmark.report import render
from percodec.evaluation.benchmark.results import write_results
from percodec.evaluation.benchmark.run import measure_all
from percodec.evaluation.benchmark.summary import Summary
from percodec.evaluation.benchmark.verdict import headline, verdicts
from percodec.evaluation.codecs.catalogue import default_codecs, find_codec
from percodec.evaluation.codecs.external import read_codecs
from percodec.evaluation.measuring import Runner
from percodec.media.files import AnyPath, refuse_existing, write_atomically
from percodec.media.image.folders import list_folder
from percodec.runtime.batch import Batch


@dataclass(frozen=True)
class Benchmark:
    """The conclusions of a benchmark, and where its page is."""

    headline: str
    bd_rates: dict[str, dict[str, float | None]]  # In percent against the anchor, by codec and metric.
    report: Path
    rows: list[dict[str, Any]] = field(repr=False)  # As `percodec bench --json` prints them.


class Plan:
    """The images, codecs and metrics of a benchmark, checked before any work."""

    def __init__(
        self,
        folder: Path,
        destination: Path,
        codecs: Sequence[str],
        codec_file: AnyPath | None,
        metrics: Sequence[str],
        anchor: str,
    ) -> None:
        added = read_codecs(codec_file)
        with blaming_the_call():
            chosen = [find_codec(name, added) for name in codecs] or [*added.values(), *default_codecs()]
            self.codecs = list({codec.name: codec for codec in (*chosen, find_codec(anchor, added))}.values())
            self.metrics = {name: judges.direction(name) for name in metrics or judges.default_metrics()}
        self.paths, self.anchor, self.destination = list_folder(folder), anchor, destination
        self.outputs = [destination / name for name in ("report.html", "results.csv", "results.json")]
        self.resumes = (destination / ledger.FILE).exists()

    def run(self, runner: Runner) -> Benchmark:
        """Measure what is not yet known, and write the outputs."""
        batch = runner.batch
        self.destination.mkdir(parents=True, exist_ok=True)
        tasks = ledger.Ledger(self.destination, runner.max_pixels, batch.jobs, batch.scheduler)
        with batch.progress("Measuring", len(self.paths) * len(self.codecs)) as advance:

            def listener(path: Path, errors: Sequence[str], notices: Sequence[str]) -> None:
                for text in errors:
                    batch.complain(f"{path}: {text}")
                for text in notices:
                    notify(f"{path}: {text}")
                advance()

            results = measure_all(
                self.paths, self.codecs, self.metrics, anchor=self.anchor, ledger=tasks, listener=listener
            )
        write_results(results, self.destination)
        with batch.progress("Drawing the report", None):
            summary = Summary(results)
            page = render(summary, make_examples(summary, self.paths, self.codecs, tasks))
            write_atomically(self.outputs[0], page.encode())
        rates = {
            codec: {metric: summary.table[codec, metric].mean for metric in self.metrics}
            for codec in summary.others
        }
        return Benchmark(headline(verdicts(summary)), rates, self.outputs[0], summary.rows())


def bench(
    folder: AnyPath,
    destination: AnyPath,
    codecs: str | Sequence[str] = (),
    metrics: str | Sequence[str] = (),
    *,
    anchor: str = "jpeg",
    codec_file: AnyPath | None = None,
    force: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Benchmark:
    """Find which codec is best for a folder of images, by which measure, and by how much.

    Parameters
    ----------
    folder : path
        The images. One that fails gives a `percodec.Notice`, and is listed in the report.
    destination : path
        The folder for report.html, results.csv and results.json. A second call resumes there.
    codecs, metrics : str or sequence of str
        As ``percodec bench`` names them, with the same defaults.
    anchor : str
        The codec to compare with.
    codec_file : path, optional
        A TOML file of your own codecs.
    force : bool
        Replace files that would otherwise be lost.
    jobs : int
        Processes that do the work.
    scheduler : str, optional
        The address of a Dask cluster to do it instead.

    Returns
    -------
    Benchmark
        ``bd_rates[codec][metric]`` is the mean change in size, in percent. Negative is smaller.

    References
    ----------
    .. [1] Bjontegaard, "Calculation of Average PSNR Differences between RD-curves", 2001.
    """
    codecs, metrics = ([each] if isinstance(each, str) else each for each in (codecs, metrics))
    plan = Plan(Path(folder), Path(destination), codecs, codec_file, metrics, anchor)
    if not (force or plan.resumes):
        refuse_existing(plan.outputs)
    return plan.run(Runner(Batch(jobs, scheduler)))
