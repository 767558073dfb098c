"""The frames between two good ones, and what is thought of them."""

from dataclasses import dataclass

LOSSES = ("missing", "frozen", "blank", "named", "skipped", "damaged")
PADDING = ("conversion", "animation")
LIKELY = 0.5  # From this confidence, a gap is reported as a loss.
SURE = 0.8  # From this one, it is mended unasked.


@dataclass(frozen=True)
class Gap:
    """The frames that repeat, show nothing, are smeared or are missing between two good ones."""

    frames: range  # Those that are there. It is empty for a hole or a skip, and starts at the frame after it.
    count: int  # With those that are missing.
    kind: str
    confidence: float  # That a picture was lost.
    hold: int = 1  # The frames for which the clip shows each picture here.
    surplus: int | None = None  # For a skip: the repeat that makes up for it.
    note: str = ""
    mend: bool = False

    @property
    def is_hole(self) -> bool:
        """Whether all its frames are missing."""
        return not self.frames
