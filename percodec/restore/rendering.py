"""Make any run of the output's frames, on all cores, from only the source frames that it needs."""

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from fractions import Fraction

import numpy as np

from percodec.media.video.clips import Clip
from percodec.media.video.excerpts import Excerpt
from percodec.media.video.frames import Frame, FrameFormat
from percodec.media.video.planar import resized
from percodec.restore.choices import Recipe
from percodec.restore.mending.masks import Planes
from percodec.restore.mending.overlays import under_overlay
from percodec.restore.mending.smears import conceal
from percodec.restore.mending.spans import span
from percodec.restore.plan import Plan, Way
from percodec.runtime.threads import thread_count

_PIXELS_AT_ONCE = 1 << 24  # Being made, over all threads. It bounds the memory on a machine of many cores.

# Takes the number of an output frame, and the source's planes at its place.
_Maker = Callable[[int, Planes], Planes]


class _Renderer:
    def __init__(
        self, clip: Clip, plan: Plan, recipe: Recipe, outputs: np.ndarray, stack: contextlib.ExitStack
    ) -> None:
        self.clip, self.plan, self.recipe = clip, plan, recipe
        changed = outputs[~plan.is_unchanged[outputs]]
        starts = changed[np.diff(plan.before[changed], prepend=-1) > 0].tolist()
        smears = {
            int(plan.before[number]): self._smeared(number)
            for number in changed[plan.ways[changed] == Way.CONCEALED]
        }
        smeared = [number for run in smears.values() for number in run]
        # The good frames that others are made from are read ahead, so those between need not be held.
        self.shown = stack.enter_context(contextlib.closing(Excerpt(clip, plan.places[outputs])))
        around = [number for start in starts for number in self._around(start)]
        self.ahead = stack.enter_context(contextlib.closing(Excerpt(clip, [*around, *smeared])))
        self.bare = stack.enter_context(contextlib.closing(Excerpt(clip, smeared, threads=1, ec="0")))

    def _ranks(self, number: int) -> np.ndarray:
        """Among the good frames: the two before an output frame, and the two after."""
        return (np.searchsorted(self.plan.good, self.plan.before[number]) + np.arange(-1, 3)).clip(
            0, len(self.plan.good) - 1
        )

    def _around(self, number: int) -> list[int]:
        return self.plan.good[self._ranks(number)].tolist()

    def _smeared(self, number: int) -> range:
        return range(self.plan.before[number] + 1, self.plan.after[number])

    def _between(self, number: int, frames: list[Planes], form: FrameFormat) -> _Maker:
        plan = self.plan
        at = span(frames, plan.moments[self._ranks(number)].tolist(), form, self.recipe)

        def make(number: int, shown: Planes) -> Planes:
            made = at(float(plan.share[number]))
            return (
                under_overlay(made, shown, frames[1], frames[2], form)
                if plan.ways[number] == Way.THAWED
                else made
            )

        return make

    def _concealed(self, number: int, frames: list[Planes], bare: list[Planes], form: FrameFormat) -> _Maker:
        """`frames` has the four sound ones, and then the smeared ones."""
        start, smeared = int(self.plan.before[number]), [frames[1], *frames[4:]]
        # A decoder takes a frame that is missing for the one before, so all that follows it is wrong.
        ticks = np.repeat(np.arange(len(smeared)), self.plan.added[start : start + len(smeared)] + 1)[1:]
        whole = int(np.argmax(np.append(ticks != np.arange(1, len(ticks) + 1), True)))
        mended = conceal(
            frames[:4], [smeared[tick] for tick in ticks], [*bare[:whole], *[None] * len(ticks)], form
        )
        steps = [frames[1], *mended, frames[2]]
        return lambda number, shown: steps[round(self.plan.share[number] * (len(steps) - 1))]

    def _maker(self, number: int, form: FrameFormat) -> Callable[[], _Maker]:
        """Read what is needed between two good frames. Returns the work that another thread can do."""
        smeared = self._smeared(number) if self.plan.ways[number] == Way.CONCEALED else ()
        frames = [resized(frame.planes, form) for frame in self.ahead.take(*self._around(number), *smeared)]
        if not smeared:
            return lambda: self._between(number, frames, form)
        bare = [resized(frame.planes, form) for frame in self.bare.take(*smeared)]
        return lambda: self._concealed(number, frames, bare, form)

    def jobs(
        self, outputs: np.ndarray, pool: ThreadPoolExecutor
    ) -> Iterator[tuple[int, Frame, Planes | Future[Planes]]]:
        """Each frame's number, the source's frame at its place, and its planes."""
        plan, makers = self.plan, dict[tuple, Future[_Maker]]()
        for number in map(int, outputs):
            (shown,), way = self.shown.take(int(plan.places[number])), plan.ways[number]
            form = self.clip.format.sized_as(shown.planes)
            if way in (Way.KEPT, Way.REPEATED) and plan.before[number] == plan.places[number]:
                yield number, shown, shown.planes
            elif way in (Way.KEPT, Way.REPEATED):
                yield number, shown, resized(self.ahead.take(*self._around(number))[1].planes, form)
            else:
                if (key := (plan.before[number], form)) not in makers:
                    makers = {key: pool.submit(self._maker(number, form))}
                # The pool takes its jobs in order, so none waits for one that has not started.
                yield number, shown, pool.submit(_made, makers[key], number, shown.planes)


def _made(maker: Future[_Maker], number: int, shown: Planes) -> Planes:
    return maker.result()(number, shown)


def _frame(plan: Plan, number: int, shown: Frame, planes: Planes | Future[Planes]) -> Frame:
    time, end = map(Fraction, plan.times[number : number + 2].tolist())
    is_first = number == 0 or plan.places[number - 1] != plan.places[number]
    file, decoded = shown.file if planes is shown.planes else None, shown.decoded if is_first else None
    return Frame(planes.result() if isinstance(planes, Future) else planes, time, end - time, file, decoded)


def render(clip: Clip, plan: Plan, recipe: Recipe, numbers: Sequence[int]) -> Generator[Frame, None, None]:
    """Yield the output's frames of these rising numbers. Only a few for each core are held at once."""
    workers = min(thread_count(), max(_PIXELS_AT_ONCE // (clip.format.width * clip.format.height), 2))
    outputs, waiting = np.asarray(numbers, np.int64), deque[tuple[int, Frame, Planes | Future[Planes]]]()
    with contextlib.ExitStack() as stack:
        pool = ThreadPoolExecutor(workers)
        stack.callback(pool.shutdown, cancel_futures=True)
        for job in _Renderer(clip, plan, recipe, outputs, stack).jobs(outputs, pool):
            waiting.append(job)
            if len(waiting) > 4 * workers:
                yield _frame(plan, *waiting.popleft())
        while waiting:
            yield _frame(plan, *waiting.popleft())
