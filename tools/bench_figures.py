"""Put a benchmark's table into docs/bench.md, and draw the README's plot.

usage: python tools/bench_figures.py REPORT/results.json [DOCS_FOLDER]
"""

import re
import sys
from pathlib import Path

from matplotlib.figure import Figure

from percodec.evaluation.benchmark.plots import curves
from percodec.evaluation.benchmark.results import read_results
from percodec.evaluation.benchmark.summary import Comparison, Summary
from percodec.evaluation.benchmark.verdict import headline, verdicts
from percodec.figures.curves import draw_plot
from percodec.figures.saving import figure_bytes

PANELS = {"min-ssim": "The worst 11x11 window", "ssim": "The mean of all windows"}
TABLE = re.compile(r"(?<=<!-- table -->\n).*?(?=<!-- end -->)", re.DOTALL)


def figure(comparison: Comparison | None, bold: bool = False) -> str:
    """A BD-rate, with a dagger if it leaves images out."""
    if comparison is None or comparison.mean is None:
        return "-"
    return f"{'**' * bold}{comparison.mean:+.1f}{'**' * bold}{'†' * bool(comparison.flags)}"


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
    duels = [["Metric", "Best rival", f"BD-rate of {summary.subject} against it", "95% interval"]]
    for each in found:
        if each.duel and each.duel.interval:
            duels.append(
                [
                    each.metric,
                    each.duel.anchor,
                    figure(each.duel),
                    "{:+.1f} to {:+.1f}".format(*each.duel.interval),
                ]
            )
    libraries = dict.fromkeys(codec["library"].split(",")[0] for codec in results.codecs.values())
    flagged = any(cell.flags for cell in summary.table.values())
    return (
        "![Worst-window and mean SSIM against bits per pixel, for each codec](bench.png)\n\n"
        f"BD-rate against {results.anchor} in percent, on {len(results.images)} images. "
        f"Times are CPU ms per megapixel.{' † leaves out flagged images.' * flagged}\n\n{markdown(rates)}\n"
        f"{headline(found)}\n\n{markdown(duels, numeric=False)}\nVersions: {', '.join(libraries)}.\n"
    )


def plot(summary: Summary) -> bytes:
    """What percodec aims at, beside what that costs."""
    drawing = Figure((10, 4.2), layout="constrained")
    for axes, (metric, title) in zip(drawing.subplots(1, 2), PANELS.items(), strict=True):
        draw_plot(axes, curves(summary, metric))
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
