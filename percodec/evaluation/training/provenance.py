"""Which pictures a model was fitted to, so that a test on the same ones does not pass for accuracy."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from percodec.errors import notify
from percodec.evaluation.codecs.adapter import digest
from percodec.evaluation.tables.score_table import ScoreTable
from percodec.quality.model_file import Model


def marks(paths: Iterable[Path]) -> dict[Path, str]:
    """A mark for the content of each file that exists. It survives a move, and gives no name away."""
    return {path: digest([path])[:12] for path in paths if path.is_file()}


def warn_of_overlap(table: ScoreTable, models: Sequence[Model]) -> None:
    """Give a notice for each model that has seen some of a table's images or references."""
    found = marks(table.files[1:]) if any(model.seen for model in models) else {}
    size = {"images": len(table.rows), "scenes": int(table.scenes.max()) + 1}
    for model in models:
        if count := sum(
            bool({found.get(row.image), found.get(row.scene)} & model.seen) for row in table.rows
        ):
            cause = f"was fitted to the scenes of {count} of these {len(table.rows)} images"
        elif not model.seen and size.items() <= model.about.items():  # Release 1.0.0 kept only the counts.
            cause = "was fitted to as many images and scenes as this table has, so likely to this one"
        else:
            continue
        notify(f"The {model.kind} model {cause}. Figures on those are not accuracy: train reports that.")
