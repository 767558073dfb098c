"""Drafts with one step everywhere. Every allocation starts from one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from percodec.codec.allocation.budget import Dial
from percodec.codec.container import Header, Steps
from percodec.codec.perc.draft import Channel, Draft
from percodec.codec.perc.source import Source
from percodec.codec.steps import BASE_UNIT

COARSEST, FINEST = -14, 12  # The range of fineness, which is minus the log2 of the step.
_ALPHA_SHARE = 0.25  # Alpha stays exact if that takes no more of a budget.

LumaMaker = Callable[[Steps], Channel]


@dataclass(frozen=True)
class Balance:
    """How steps compare across bands and channels. Offsets are as in `Steps`."""

    luma: tuple[int, ...]
    chroma: tuple[int, ...]
    chroma_fineness: float  # Octaves finer than luma.


def steps_at(fineness: float, offsets: tuple[int, ...]) -> Steps:
    """The steps whose base is 2 ** -fineness."""
    return Steps(round(-fineness * BASE_UNIT), offsets)


def exact_alpha(source: Source, budget: int | None) -> Channel | None:
    """The alpha channel with nothing lost, if there is one and the budget can afford it."""
    header = source.header
    if header.channels == header.colours:
        return None
    alpha = source.exact(header.colours)
    if budget is None:
        return alpha
    size = len(Draft(Header(header.width, header.height, 1, header.depth), [alpha]).payload())
    return replace(alpha, bits=9 * size) if size <= _ALPHA_SHARE * budget else None


@dataclass(frozen=True)
class Uniform:
    """The uniform drafts of an image, by fineness."""

    source: Source
    balance: Balance
    alpha: Channel | None  # Exact, or None if it is absent or to be quantised.

    def luma_steps(self, fineness: float) -> Steps:
        """Luma's steps at a fineness."""
        return steps_at(fineness, self.balance.luma)

    def others(self, fineness: float) -> list[Channel]:
        """All channels but luma."""
        header, source = self.source.header, self.source
        chroma = steps_at(fineness + self.balance.chroma_fineness, self.balance.chroma)
        channels = [source.uniform(channel, chroma) for channel in range(1, header.colours)]
        if header.channels > header.colours:
            channels.append(self.alpha or source.uniform(header.colours, self.luma_steps(fineness)))
        return channels

    def draft(self, fineness: float, luma: LumaMaker | None = None) -> Draft:
        """The draft at a fineness. `luma` stands in for the plain way to quantise the first channel."""
        steps = self.luma_steps(fineness)
        first = luma(steps) if luma else self.source.uniform(0, steps)
        return Draft(self.source.header, [first, *self.others(fineness)])

    def dial(self, luma: LumaMaker | None = None) -> Dial:
        """A dial of fineness, set to a common one."""
        return Dial(partial(self.draft, luma=luma), setting=-4.5, low=COARSEST, high=FINEST, slope=1.0)
