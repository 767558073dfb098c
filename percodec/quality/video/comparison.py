"""Score a clip against its original, in one pass over both."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

from percodec.errors import Error, notify
from percodec.media.video.clips import AnyClip, Clip, open_once
from percodec.media.video.raw_layout import RawLayout
from percodec.quality.inputs import check_size
from percodec.quality.registry import COMPARING_CLIPS, AnyMetrics, Metric, find_all
from percodec.quality.video.alignment import REACH, Aligner
from percodec.quality.video.pairs import Pair, check_formats, scaled_to, upright_size, walk
from percodec.quality.video.scorers import ClipScore, Scorer, scorer_for
from percodec.runtime.threads import thread_count

_MOST_SLIPS_NAMED = 4


@dataclass(frozen=True)
class Pairing:
    """How the frames of a clip meet those of its reference."""

    offset: int = 0
    scale: bool = False
    by_time: bool = False


@dataclass(frozen=True)
class Comparison:
    """The scores, and the scorers after the last frame. Frames are numbered as in the clip, from 0."""

    scores: dict[str, ClipScore]
    scorers: dict[str, Scorer]
    first_frame: int
    aligned: bool


def _report_lengths(pairs: int, lone_originals: int, lone_images: int, pairing: Pairing) -> None:
    if not pairs:
        raise Error(f"With an offset of {pairing.offset}, the clips have no frames in common.")
    if pairing.by_time:
        if lone_originals:
            notify(f"The clip has no frame at the time of {lone_originals} of the reference's: not scored.")
        if lone_images:
            notify(f"The clip outlasts the reference by {lone_images} of its frames: not scored.")
    elif lone_originals or lone_images:
        images, originals = lone_images + max(-pairing.offset, 0), lone_originals + max(pairing.offset, 0)
        lengths = f"The clip has {pairs + images} frames and the reference {pairs + originals}."
        notify(f"{lengths} Only {pairs} pairs are scored.")


def _report_alignment(aligner: Aligner, pairing: Pairing) -> bool:
    """Give a notice if the frames seem to be paired wrongly, and return whether all is well."""
    offset = pairing.offset
    if gain := aligner.range_error():
        notify(f"The clip has {gain:.2f} times the reference's contrast, so a range tag is likely wrong.")
    if aligner.is_lost():
        notify(
            f"The frames do not follow the reference's at any offset below {REACH}. They are misaligned "
            "by more, show something else, or are too distorted to tell."
        )
        return False
    slips = [(start + max(-offset, 0), found + offset) for start, found in aligner.offsets()]
    if len(slips) == 1 and slips[0][0] == max(-offset, 0):
        likely = slips[0][1]
        notify(
            f"The frames seem misaligned: frame n shows the reference's frame n{likely:+d}. "
            f"They were scored as given. Use --offset {likely} to align them."
        )
    elif slips:
        named = ", ".join(f"{found:+d} from frame {start}" for start, found in slips[:_MOST_SLIPS_NAMED])
        more = f", and {len(slips) - _MOST_SLIPS_NAMED} more" if slips[_MOST_SLIPS_NAMED:] else ""
        notify(
            f"The frames seem misaligned, as if some were dropped or added. "
            f"The likely offset is {named}{more}. They were scored as given."
            + " If the clip kept its timestamps, use --by-time."
            * (not pairing.by_time)
        )
    return not slips


def _pairs(reference: Clip, clip: Clip, pairing: Pairing, aligner: Aligner) -> Iterator[Pair]:
    """Yield the pairs to score, and show them to the aligner."""
    pairs = lone_originals = lone_images = 0
    for original, image, neighbour in walk(reference, clip, pairing.offset, pairing.by_time):
        if original and image and neighbour:
            pairs += 1
            aligner.add(original, image)
            yield Pair(original, image, neighbour, float(reference.rate))
        else:
            lone_originals, lone_images = lone_originals + bool(original), lone_images + bool(image)
            if not pairing.by_time and lone_originals + lone_images <= REACH:  # Later ones are only counted.
                aligner.add(original, image)
    aligner.finish()
    _report_lengths(pairs, lone_originals, lone_images, pairing)


def _score(pairs: Iterable[Pair], scorers: Sequence[Scorer], advance: Callable[[], None]) -> None:
    """Measure a pair on each core, while this thread reads the next ones and adds the results in order."""
    pending: deque[tuple[Pair, Future[list[Any]]]] = deque()
    # A user's own function may not be safe on several threads.
    threads = 1 if any(callable(scorer.metric.function) for scorer in scorers) else thread_count()

    def measure(pair: Pair) -> list[Any]:
        return [scorer.attempt(pair) for scorer in scorers]

    def settle(most: int) -> None:
        while len(pending) > most:
            pair, results = pending.popleft()
            for scorer, measured in zip(scorers, results.result(), strict=True):
                scorer.add(pair, measured)
            advance()

    with ThreadPoolExecutor(threads) as pool:
        for pair in pairs:
            pending.append((pair, pool.submit(measure, pair)))
            settle(threads if thread_count() > 1 else 0)
        settle(0)


def compare_frames(
    reference: Clip,
    clip: Clip,
    metrics: Sequence[Metric],
    pairing: Pairing,
    advance: Callable[[], None] = lambda: None,
) -> Comparison:
    """Feed each pair of frames to a scorer for each metric, and call `advance` after each."""
    clip = scaled_to(reference, clip) if pairing.scale else clip
    check_formats(reference, clip, pairing.by_time)
    for metric in metrics:
        check_size(metric, *upright_size(reference)[::-1])
    with contextlib.ExitStack() as stack:
        scorers = {each.name: stack.enter_context(contextlib.closing(scorer_for(each))) for each in metrics}
        aligner = Aligner()
        _score(_pairs(reference, clip, pairing, aligner), list(scorers.values()), advance)
        aligned = _report_alignment(aligner, pairing)
        scores = {name: scorer.result() for name, scorer in scorers.items()}
    return Comparison(scores, scorers, max(-pairing.offset, 0), aligned)


def compare_clips(
    reference: AnyClip,
    clip: AnyClip,
    metrics: AnyMetrics = COMPARING_CLIPS,
    *,
    offset: int = 0,
    scale: bool = False,
    by_time: bool = False,
    size: tuple[int, int] | None = None,
    pixel_format: str | None = None,
    rate: Fraction | float | None = None,
) -> dict[str, ClipScore]:
    """Score each frame of a clip against its original, and pool the scores.

    A `percodec.Notice` tells of unequal length, range, depth or rate, and of frames that seem misaligned.

    Parameters
    ----------
    reference, clip : path, binary file or sequence of arrays
        Video files, raw .yuv files, folders of numbered images or frames. Y4M may come from a pipe.
    metrics : str, callable or sequence of those
        Names that ``percodec metrics`` lists, or your own metrics, which get each frame in RGB.
    offset : int
        Frame n of `clip` is compared with frame ``n + offset`` of `reference`.
    scale : bool
        Bring `clip` to the size of `reference`, by bicubic scaling.
    by_time : bool
        Pair each frame of `clip` with the nearest in time, and not in order.
    size, pixel_format, rate : optional
        For .yuv files whose names do not say: (width, height), FFmpeg's name, and frames a second.

    Returns
    -------
    dict
        For each metric, an object with the pooled ``value``, and ``frames``: an array of the value
        of each pair, with NaN where there is none.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, eq. (2.27)
       for ``"speed-ssim"`` and ``"speed-psnr"``, and eq. (3.38) for ``"smoothness"``.
    """
    chosen = find_all(metrics, clips=True)
    if not isinstance(offset, Integral):
        raise Error(f"offset is {offset!r}, but must be a whole number of frames.")
    raw = RawLayout(size, pixel_format, rate)
    with open_once(reference, raw) as original, open_once(clip, raw) as judged:
        return compare_frames(original, judged, chosen, Pairing(int(offset), scale, by_time)).scores
