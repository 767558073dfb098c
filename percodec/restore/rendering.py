"""Turn the stream of source frames into the stream of output frames, on all cores."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain, pairwise

from percodec.errors import Error
from percodec.media.video.frames import Frame, FrameFormat
from percodec.restore.choices import Recipe
from percodec.restore.interpolation.bridge import Bridge, Neighbour
from percodec.restore.plan import Plan
from percodec.restore.thumbnails import across_cut
from percodec.runtime.threads import thread_count

_PIXELS_AT_ONCE = 1 << 24  # Being made, over all threads. It bounds the memory on a machine of many cores.


@dataclass
class _Span:
    """A good frame, and the times and durations of the output frames from it to the next good one."""

    frame: Frame | None  # None before the first good frame.
    number: int = 0
    slots: list[tuple[Fraction, Fraction]] = field(default_factory=list)


def _spans(frames: Iterable[Frame], plan: Plan) -> Iterator[_Span]:
    span, start, number = _Span(None), None, -1
    for number, (frame, following) in enumerate(pairwise(chain(frames, [None]))):
        if frame is None or number >= len(plan.good):
            break
        start = frame.time if start is None else start
        if plan.good[number]:
            yield span
            span = _Span(frame, number)
        slots = range(int(plan.slot[number]), int(plan.slot[number + 1]))
        if plan.rate:
            span.slots += [(start + slot / plan.rate, 1 / plan.rate) for slot in slots]
        else:
            step = (following.time - frame.time if following else frame.duration) / len(slots)
            span.slots += [(frame.time + index * step, step) for index in range(len(slots))]
    if number + 1 != len(plan.good):
        raise Error("The clip changed while it was being read.")
    yield span


def _windows(spans: Iterable[_Span]) -> Iterator[tuple[_Span, ...]]:
    """Each span with the one before and the two after. Empty spans stand beyond the ends."""
    window = deque([_Span(None)], maxlen=4)
    for span in chain(spans, [_Span(None)] * 2):
        window.append(span)
        if len(window) == 4:
            yield tuple(window)


def _bridge(window: tuple[_Span, ...], form: FrameFormat, plan: Plan, recipe: Recipe) -> Bridge | None:
    """What makes the frames between the two middle spans' frames. None at a cut."""
    earlier, before, after, later = (span.frame for span in window)
    assert before and after
    if across_cut(before.planes, after.planes, form):
        return None
    outer, length = None, after.time - before.time
    if earlier and later and all(plan.moving[span.number] for span in window[1:]):
        outer = (
            Neighbour(earlier.planes, float((earlier.time - before.time) / length)),
            Neighbour(later.planes, float((later.time - before.time) / length)),
        )
    return Bridge(before.planes, after.planes, form, recipe, outer)


def _made(
    bridge: Future[Bridge | None], before: Frame, after: Frame, time: Fraction, duration: Fraction
) -> Frame:
    t = float((time - before.time) / (after.time - before.time))
    if maker := bridge.result():
        return Frame(maker.at(t), time, duration)
    return replace(before if t <= 0.5 else after, time=time, duration=duration)


def _jobs(
    window: tuple[_Span, ...], form: FrameFormat, plan: Plan, recipe: Recipe, pool: ThreadPoolExecutor
) -> Iterator[Frame | Future[Frame]]:
    span, before, after = window[1], window[1].frame, window[2].frame
    bridge = None
    for index, (time, duration) in enumerate(span.slots):
        if before and after and not plan.held[span.number] and (index or not plan.kept[span.number]):
            # The pool takes its jobs in order, so none waits for one that has not started.
            bridge = bridge or pool.submit(_bridge, window, form, plan, recipe)
            yield pool.submit(_made, bridge, before, after, time, duration)
        elif shown := before or after:
            yield replace(shown, time=time, duration=duration)


def render(frames: Iterable[Frame], form: FrameFormat, plan: Plan, recipe: Recipe) -> Iterator[Frame]:
    """Yield the output's frames in order. Only a few for each core are held at once."""
    workers = min(thread_count(), max(_PIXELS_AT_ONCE // (form.width * form.height), 2))
    pool, waiting = ThreadPoolExecutor(workers), deque[Frame | Future[Frame]]()

    def oldest() -> Frame:
        job = waiting.popleft()
        return job.result() if isinstance(job, Future) else job

    try:
        for window in _windows(_spans(frames, plan)):
            for job in _jobs(window, form, plan, recipe, pool):
                waiting.append(job)
                if len(waiting) > 4 * workers:
                    yield oldest()
        while waiting:
            yield oldest()
    finally:
        pool.shutdown(cancel_futures=True)
