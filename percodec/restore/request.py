"""Check what a repair is asked to do, before any work."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any

from percodec.errors import Error
from percodec.media.video.containers import CONTAINERS
from percodec.restore.choices import MAX_GAP, Recipe

VIDEO_OUTPUTS = tuple(CONTAINERS)
_TOP_RATE = 1000  # Matroska's clock counts milliseconds.
_NTSC = {
    round(Fraction(n * 1000, 1001), digits): Fraction(n * 1000, 1001)
    for n in (24, 30, 48, 60, 120, 240)
    for digits in (2, 3)
}


@dataclass(frozen=True)
class FrameNumbers:
    """A set of frames, kept as runs that are in order and apart."""

    runs: tuple[range, ...]

    @classmethod
    def of(cls, numbers: Iterable[int], name: str) -> "FrameNumbers":
        """Take whole numbers from 0, given as the argument `name`."""
        listed = list(numbers) if isinstance(numbers, Iterable) else [None]
        if not all(isinstance(number, Integral) and number >= 0 for number in listed):
            raise Error(f"{name} is {numbers!r}, but must list whole numbers from 0.")
        return cls.of_runs(range(number, number + 1) for number in listed if number is not None)

    @classmethod
    def of_runs(cls, runs: Iterable[range]) -> "FrameNumbers":
        """Take runs in any order. They may overlap."""
        merged: list[range] = []
        for run in sorted(runs, key=lambda run: run.start):
            last = merged.pop() if merged and run.start <= merged[-1].stop else run
            merged.append(range(last.start, max(last.stop, run.stop)))
        return cls(tuple(merged))


@dataclass(frozen=True)
class Request:
    """A repair. With no `destination` it only reports."""

    source: Path
    destination: Path | None
    recipe: Recipe
    frames: FrameNumbers | None = None
    rate: Fraction | None = None
    lossless: bool = False
    max_gap: int = MAX_GAP
    insert: FrameNumbers | None = None
    doubtful: bool = False
    reencode: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.max_gap, Integral) or self.max_gap < 1:
            raise Error(f"max_gap is {self.max_gap!r}, but must be a whole number from 1.")
        if self.destination is None:
            return
        if self.destination.exists() and self.source.exists() and self.destination.samefile(self.source):
            raise Error(f"{self.destination} is also the input, and an output never replaces its input.")
        if not self.writes_images and self.destination.suffix.lower() not in VIDEO_OUTPUTS:
            raise Error(
                f"{self.destination}: A clip cannot be written as {self.destination.suffix}. "
                f"Choose from {', '.join(VIDEO_OUTPUTS)}, or name a folder."
            )

    @property
    def writes_images(self) -> bool:
        """Whether the destination is a folder."""
        if self.destination is None or self.destination.suffix.lower() in VIDEO_OUTPUTS:
            return False
        return self.source.is_dir() or self.destination.is_dir() or not self.destination.suffix


def frame_rate(value: Any) -> Fraction:
    """Read a rate such as 60 or "60000/1001". 59.94 and its like stand for their exact fractions."""
    try:
        rate = Fraction(value if isinstance(value, Fraction) or "/" in str(value) else float(value))
    except (ValueError, TypeError, ZeroDivisionError, OverflowError):
        rate = Fraction(0)
    rate = rate.limit_denominator(1001)
    if not 0 < rate <= _TOP_RATE:
        raise Error(f"{value!r} is not a frame rate of up to {_TOP_RATE}, such as 60 or 60000/1001.")
    return _NTSC.get(rate, rate)
