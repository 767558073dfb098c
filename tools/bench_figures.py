"""Put a benchmark's table into docs/bench.md, and draw the README's plot.

usage: python tools/bench_figures.py REPORT/results.json [DOCS_FOLDER]
"""

import re
import sys
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from percodec.evaluation.benchmark.plots import styles
from percodec.evaluation.benchmark.results import read_results
from percodec.evaluation.benchmark.summary import Comparison, Summary
from percodec.evaluation.benchmark.verdict import verdicts
from percodec.evaluation.codecs.catalogue import family_of, is_own
from percodec.figures.saving import figure_bytes

PANELS = {"min-ssim": "The worst 11x11 window", "ssim": "The mean of all windows"}
TABLE = re.compile(r"(?<=<!-- table -->\n).*?(?=<!-- end -->)", re.DOTALL)


def figure(comparison: Comparison | None, bold: bool = False) -> str:
    """A BD-rate, with a dagger if it leaves images out."""
    if comparison is None or comparison.mean is None:
        return "-"
    return f"{'**' * bold}{comparison.mean:+.1f}{'**' * bold}{'†' * bool(comparison.flags)}"


def bounded(comparison: Comparison | None) -> str:
    """A BD-rate with its 95% interval."""
    bounds = comparison and comparison.interval
    return figure(comparison) + (" ({:+.1f} to {:+.1f})".format(*bounds) if bounds else "")


def markdown(rows: list[list[str]], numeric: bool = True) -> str:
    """A table whose first row is its heading."""
    rule = ["---", *["---:" if numeric else "---"] * (len(rows[0]) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], rule, *rows[1:]])


def tables(summary: Summary) -> str:
    """Every codec against the anchor, then the subject against its best rivals."""
    results, found = summary.results, verdicts(summary)
    rates = [["Codec", *results.metrics, "Encode", "Decode"]]
    for codec in results.codecs:
        cells = [(summary.table[codec, each.metric], each.best) for each in found]
        times = [
            summary.seconds_per_megapixel(codec, f"{step}_seconds") or 0 for step in ("encode", "decode")
        ]
        rates.append(
            [
                codec,
                *(figure(cell, cell is best) for cell, best in cells),
                *(f"{1000 * t:.0f}" for t in times),
            ]
        )
    duels = [["Metric", "Best rival", f"{summary.subject} against it", "Our best tune", "That against it"]]
    for each in found:
        if each.duel:
            ours = next(entry.codec for entry in summary.ranking(each.metric) if is_own(entry.codec))
            tuned = summary.against_best_rival(ours, each.metric)
            duels.append([each.metric, each.duel.anchor, bounded(each.duel), ours, bounded(tuned)])
    libraries = dict.fromkeys(codec["library"].split(",")[0] for codec in results.codecs.values())
    flagged = any(cell.flags for cell in summary.table.values())
    return (
        "![Worst-window and mean SSIM against bits per pixel, for each codec](bench.png)\n\n"
        f"BD-rate against {results.anchor} in percent, on {len(results.images)} photos. "
        f"Times are CPU ms per megapixel.{' † leaves out flagged images.' * flagged}\n\n{markdown(rates)}\n"
        "Head to head, with 95% intervals:\n\n"
        f"{markdown(duels, numeric=False)}\nVersions: {', '.join(libraries)}.\n"
    )


def draw_curves(axes: Axes, summary: Summary, metric: str) -> None:
    """The mean curve of percodec's default, of its JPEG, and of each rival at its best for the metric."""
    best: dict[str, str] = {}
    for each in summary.ranking(metric):
        best.setdefault(family_of(each.codec), family_of(each.codec) if is_own(each.codec) else each.codec)
    for family, style in styles(dict.fromkeys(map(family_of, summary.results.codecs))).items():
        if family in best:
            line = "--" if style["dashed"] else "-"
            axes.plot(
                *summary.mean_curve(best[family], metric), line, c=style["colour"], marker=".", label=family
            )
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="bits per pixel", ylabel=f"{metric} (higher is better)")
    axes.grid(color="#e5e7eb")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def plot(summary: Summary) -> bytes:
    """What percodec aims at, beside what that costs."""
    drawing = Figure((10, 4.2), layout="constrained")
    for axes, (metric, title) in zip(drawing.subplots(1, 2), PANELS.items(), strict=True):
        draw_curves(axes, summary, metric)
        axes.set_title(title, loc="left")
    axes.legend(frameon=False, loc="lower right")
    return figure_bytes(drawing)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    summary = Summary(read_results(Path(sys.argv[1])))
    docs = Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).parent.parent / "docs"
    page, text = docs / "bench.md", tables(summary)
    (docs / "bench.png").write_bytes(plot(summary))
    page.write_text(TABLE.sub(lambda _: text, page.read_text("utf-8")), "utf-8")
    print(text)
