"""The report's conclusions, in words."""

from dataclasses import dataclass
from typing import Literal

from percodec.evaluation.benchmark.summary import Comparison, Summary

Result = Literal["wins", "loses", "ties"]


@dataclass(frozen=True)
class Verdict:
    """By one metric: which codec is best, and how the subject fares against its best rival."""

    metric: str
    best: Comparison | None
    level_with: str | None  # The runner-up, if these images cannot tell the two apart.
    duel: Comparison | None

    @property
    def result(self) -> Result | None:
        """How the duel ends. It is a tie if its interval holds zero."""
        if self.duel is None or self.duel.mean is None:
            return None
        low, high = self.duel.interval or (self.duel.mean, self.duel.mean)
        return "wins" if high < 0 else "loses" if low > 0 else "ties"


def verdicts(summary: Summary) -> list[Verdict]:
    """A verdict for each metric."""
    found = []
    for metric in summary.results.metrics:
        ranking = summary.ranking(metric)
        if len(ranking) < 2:
            found.append(Verdict(metric, None, None, None))
            continue
        close = len(summary.results.images) > 1 and not summary.has_clear_leader(metric)
        duel = summary.against_best_rival(summary.subject, metric)
        duel = duel if duel and duel.representative else None
        found.append(Verdict(metric, ranking[0], ranking[1].codec if close else None, duel))
    return found


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _losses(found: list[Verdict]) -> list[str]:
    """A loss must not hide behind another tune's lead, or behind a close race for first place."""
    lost: dict[tuple[str, str], list[str]] = {}
    for verdict in found:
        if verdict.duel and verdict.result == "loses":
            lost.setdefault((verdict.duel.codec, verdict.duel.anchor), []).append(verdict.metric)
    return [f"{codec} loses to {rival} by {_listed(names)}." for (codec, rival), names in lost.items()]


def headline(found: list[Verdict]) -> str:
    """Which codec needs the fewest bytes by which metrics, and where the subject loses."""
    led: dict[str, list[str]] = {}
    for verdict in found:
        if verdict.best and not verdict.level_with:
            led.setdefault(verdict.best.codec, []).append(verdict.metric)
    sentences = []
    if led:
        (first, metrics), *rest = sorted(led.items(), key=lambda item: -len(item[1]))
        others = [f"{codec} by {_listed(names)}" for codec, names in rest]
        sentences.append("; ".join([f"{first} needs the fewest bytes by {_listed(metrics)}", *others]) + ".")
    if close := [verdict.metric for verdict in found if verdict.level_with]:
        sentences.append(f"No codec leads clearly by {_listed(close)}.")
    return " ".join(sentences + _losses(found)) or "No two codecs have curves that can be compared."
