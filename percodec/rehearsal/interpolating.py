"""Make frames."""

from percodec.rehearsal.scenes import pairs
from percodec.restore.choices import CRITERIA, METHODS
from percodec.restore.interpolate import interpolate


def rehearse() -> None:
    """Every method and criterion."""
    for before, after in pairs():
        for method in METHODS:
            interpolate(before, after, method=method)
        for criterion in CRITERIA:
            interpolate(before, after, criterion=criterion)
