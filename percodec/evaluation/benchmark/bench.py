"""A whole benchmark: from a folder of images or clips to its results and its report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from percodec.errors import Error, blaming_the_call, notify
from percodec.evaluation.benchmark import judges, ledger, sweep
from percodec.evaluation.benchmark.examples import make_examples
from percodec.evaluation.benchmark.report import render
from percodec.evaluation.benchmark.results import read_results, write_results
from percodec.evaluation.benchmark.run import measure_all
from percodec.evaluation.benchmark.summary import Summary
from percodec.evaluation.benchmark.verdict import headline, verdicts
from percodec.evaluation.codecs.catalogue import default_codecs, find_codec
from percodec.evaluation.codecs.external import read_codec_file
from percodec.evaluation.measuring import Runner
from percodec.evaluation.tables.spreadsheet import readable_name
from percodec.media.files import AnyPath, refuse_existing, write_atomically
from percodec.media.image.folders import list_folder
from percodec.media.video.clip_folders import holds_clips, list_clips
from percodec.quality.registry import AnyMetric, AnyMetrics
from percodec.runtime.batch import Batch


@dataclass(frozen=True)
class Benchmark:
    """The conclusions of a benchmark, and where its page is."""

    headline: str
    bd_rates: dict[str, dict[str, float | None]]  # In percent against the anchor, by codec and metric.
    report: Path
    rows: list[dict[str, Any]] = field(repr=False)  # As `percodec bench --json` prints them.


class Plan:
    """The originals, codecs and metrics of a benchmark, checked before any work."""

    def __init__(
        self,
        folder: Path,
        destination: Path,
        codecs: Sequence[str],
        codec_file: AnyPath | None,
        metrics: Sequence[AnyMetric],
        anchor: str,
    ) -> None:
        added, self.of_clips = read_codec_file(codec_file), holds_clips(folder, alone=True)
        find = partial(find_codec, added=added.codecs, clips=self.of_clips)
        self.anchor = "x264" if self.of_clips and anchor == "jpeg" else anchor
        with blaming_the_call():
            chosen = list(map(find, codecs)) or default_codecs(added.codecs, self.of_clips)
            self.codecs = list({codec.name: codec for codec in (*chosen, find(self.anchor))}.values())
            self.metrics = judges.choose(metrics, added.metrics, self.of_clips)
        self.paths, self.destination = (list_clips if self.of_clips else list_folder)(folder), destination
        self.outputs = [destination / name for name in ("report.html", "results.csv", "results.json")]

    def refuse_loss(self) -> None:
        """Refuse to replace others' files, or earlier results that hold something which this run lacks."""
        if not (self.destination / ledger.FILE).exists():
            refuse_existing(self.outputs)
        if not (stored := self.outputs[2]).exists():
            return
        try:
            earlier = read_results(stored)
        except Error as error:
            raise Error(f"{error} Use --force to replace it.") from None
        kept = {*(each.name for each in (*self.codecs, *self.metrics)), *map(readable_name, self.paths)}
        held = dict.fromkeys([*(codec for _, codec in earlier.curves), *earlier.metrics, *earlier.images])
        if lost := [name for name in held if name not in kept]:
            more = f" and {len(lost) - 3} more" if lost[3:] else ""
            raise Error(
                f"{stored} has results for {', '.join(lost[:3])}{more}, which this run would drop. "
                "Choose another folder, or use --force to replace them."
            )

    def _steps(self, runner: Runner) -> tuple[ledger.Loader, ledger.Work]:
        """How an original is read here, and how a worker measures it."""
        settings: dict[str, Any] = {"metrics": tuple(self.metrics), "max_pixels": runner.max_pixels}
        if not self.of_clips:
            return partial(sweep.load, max_pixels=runner.max_pixels), partial(sweep.measure, **settings)
        from percodec.evaluation.benchmark import clip_sweep  # Loads PyAV.

        travels = runner.batch.scheduler is not None
        return partial(clip_sweep.load, travels=travels), partial(clip_sweep.measure, **settings)

    def run(self, runner: Runner) -> Benchmark:
        """Measure what is not yet known, and write the outputs."""
        batch, (loader, work) = runner.batch, self._steps(runner)
        if batch.jobs != 1 and not batch.scheduler:  # Dask can send any function.
            with blaming_the_call():
                judges.check_portable(self.metrics)
        self.destination.mkdir(parents=True, exist_ok=True)
        tasks = ledger.Ledger(self.destination, loader, batch.jobs, batch.scheduler)
        with batch.progress("Measuring", len(self.paths) * len(self.codecs)) as advance:

            def listener(path: Path, errors: Sequence[str], notices: Sequence[str]) -> None:
                for text in errors:
                    batch.complain(f"{path}: {text}")
                for text in notices:
                    notify(f"{path}: {text}")
                advance()

            results = measure_all(
                self.paths,
                self.codecs,
                self.metrics,
                work,
                anchor=self.anchor,
                ledger=tasks,
                listener=listener,
            )
        write_results(results, self.destination)
        with batch.progress("Drawing the report", None):
            summary = Summary(results)
            codecs = [] if self.of_clips else self.codecs
            examples = make_examples(summary, self.paths, codecs, tasks, runner.max_pixels)
            write_atomically(self.outputs[0], render(summary, examples).encode())
        rates = {
            codec: {metric: summary.table[codec, metric].mean for metric in results.metrics}
            for codec in summary.others
        }
        return Benchmark(headline(verdicts(summary)), rates, self.outputs[0], summary.rows())


def bench(
    folder: AnyPath,
    destination: AnyPath,
    codecs: str | Sequence[str] = (),
    metrics: AnyMetrics = (),
    *,
    anchor: str = "jpeg",
    codec_file: AnyPath | None = None,
    force: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Benchmark:
    """Find which codec is best for a folder of images or clips, by which measure, and by how much.

    Parameters
    ----------
    folder : path
        Images, or only clips. One that fails gives a `percodec.Notice`, and is listed in the report.
    destination : path
        The folder for report.html, results.csv and results.json. A second call resumes there.
    codecs : str or sequence of str
        As ``percodec bench`` names them, such as ``"avif:tune=psnr:speed=4"``, with the same defaults.
    metrics : str, callable or sequence of those
        Likewise, or your own: see `percodec.quality.custom_metric`.
    anchor : str
        The codec to compare with. For clips, x264 takes the place of jpeg.
    codec_file : path, optional
        A TOML file of your own codecs and metrics.
    force : bool
        Replace others' files, or results for codecs, metrics or originals that this call lacks.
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
    codecs = [codecs] if isinstance(codecs, str) else codecs
    judged = list(metrics) if isinstance(metrics, Iterable) and not isinstance(metrics, str) else [metrics]
    plan = Plan(Path(folder), Path(destination), codecs, codec_file, judged, anchor)
    if not force:
        plan.refuse_loss()
    return plan.run(Runner(Batch(jobs, scheduler)))
