"""What the loop asks of a format."""

from typing import NamedTuple, Protocol

import numpy as np

CELL = 8  # The side of the square of pixels that gets bits as one.
PATCH = 4  # The side of the square by which colour is steered.


class Window(NamedTuple):
    """A rectangle of an image, or of a grid over it."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def slices(self) -> tuple[slice, slice]:
        """The window as an index."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, margin: int, shape: tuple[int, ...]) -> "Window":
        """With a margin, as far as `shape` allows."""
        top, left = max(self.top - margin, 0), max(self.left - margin, 0)
        return Window(top, min(self.bottom + margin, shape[0]), left, min(self.right + margin, shape[1]))

    def coarser(self, factor: int) -> "Window":
        """The squares of `factor` places a side that the window touches."""
        return Window(
            self.top // factor, -(-self.bottom // factor), self.left // factor, -(-self.right // factor)
        )

    def finer(self, factor: int) -> "Window":
        """The same area on a grid that is `factor` times as fine."""
        return Window(*(factor * side for side in self))

    def within(self, outer: "Window") -> tuple[slice, slice]:
        """The window as an index into an array that holds `outer`."""
        return Window(
            self.top - outer.top, self.bottom - outer.top, self.left - outer.left, self.right - outer.left
        ).slices


class Draft(Protocol):
    """One way to quantise an image. It can guess its size, be coded, or be looked at."""

    bits: float  # A guess at the picture's data, to within a factor that `Budget` learns.
    overhead: int  # The bytes of all else in the file.
    gloom: float  # Octaves by which the loss of its sketch is usually higher than its own.

    def file(self) -> bytes:
        """Code the draft."""

    def pixels(self, window: Window) -> np.ndarray:
        """Just what a decoder gives for the file there, as (height, width, channels)."""

    def sketch(self, window: Window) -> np.ndarray:
        """Nearly its luma, on 0..255, and much sooner."""

    def changes_since(self, earlier: "Draft") -> np.ndarray:
        """A flag for each cell in which a pixel may differ from that of an earlier draft."""


class Drafter(Protocol):
    """Makes the drafts that are to meet a floor."""

    @property
    def most_boost(self) -> float:
        """Beyond this, a boost no longer helps."""

    def draft(self, boost: np.ndarray) -> Draft:
        """The draft whose luma is finer by so many octaves in each cell."""

    def steer(self, nudge: np.ndarray) -> None:
        """Aim at other colours from now on: add planes of Y, Cb and Cr, with an entry for each patch."""

    def refine(self, for_colour: bool) -> bool:
        """Make the whole picture finer, where boosts or nudges have failed. False if that cannot be done."""
