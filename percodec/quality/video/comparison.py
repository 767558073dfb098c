"""Score a clip against its original, in one pass over both."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral

from percodec.errors import Error, notify
from percodec.media.video.clips import AnyClip, Clip, open_clip
from percodec.quality.registry import COMPARING_CLIPS, Metric, find_all
from percodec.quality.video.alignment import REACH, Aligner
from percodec.quality.video.pairs import Pair, check_formats, walk
from percodec.quality.video.scorers import ClipScore, Scorer, scorer_for

_MOST_SLIPS_NAMED = 4


@dataclass(frozen=True)
class Comparison:
    """The scorers after the last frame. Frames are numbered as in the clip, from 0."""

    scorers: dict[str, Scorer]
    first_frame: int
    aligned: bool


def _report_lengths(originals: int, images: int, offset: int) -> None:
    if not min(originals, images):
        raise Error(f"With an offset of {offset}, the clips have no frames in common.")
    if originals != images:
        lengths = (
            f"The clip has {images + max(-offset, 0)} frames and the reference {originals + max(offset, 0)}."
        )
        notify(f"{lengths} Only {min(originals, images)} pairs are scored.")


def _report_alignment(aligner: Aligner, offset: int) -> bool:
    """Give a notice if the frames seem to be paired wrongly, and return whether all is well."""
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
        )
    return not slips


def compare_frames(
    reference: Clip,
    clip: Clip,
    metrics: Sequence[Metric],
    offset: int,
    advance: Callable[[], None] = lambda: None,
) -> Comparison:
    """Feed each pair of frames to a scorer for each metric, and call `advance` after each."""
    check_formats(reference, clip)
    scorers, aligner = {metric.name: scorer_for(metric) for metric in metrics}, Aligner()
    originals = images = 0
    for original, image, neighbour in walk(reference, clip, offset):
        originals, images = originals + bool(original), images + bool(image)
        if abs(originals - images) <= REACH:  # Later frames are only counted.
            aligner.add(original.luma if original else None, image.luma if image else None)
        if original and image and neighbour:
            pair = Pair(original, image, neighbour, float(reference.rate))
            for scorer in scorers.values():
                scorer.add(pair)
            advance()
    aligner.finish()
    _report_lengths(originals, images, offset)
    return Comparison(scorers, max(-offset, 0), _report_alignment(aligner, offset))


def compare_clips(
    reference: AnyClip,
    clip: AnyClip,
    metrics: str | Sequence[str] = COMPARING_CLIPS,
    *,
    offset: int = 0,
) -> dict[str, ClipScore]:
    """Score each frame of a clip against its original, and pool the scores.

    Frames are paired in order. A `percodec.Notice` tells of unequal length, range, depth or rate,
    and of frames that seem misaligned.

    Parameters
    ----------
    reference, clip : path, binary file or sequence of arrays
        Video files, folders of numbered images or frames, of equal size.
    metrics : str or sequence of str
        Names that ``percodec metrics`` lists.
    offset : int
        Frame n of `clip` is compared with frame ``n + offset`` of `reference`.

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
    found = compare_frames(open_clip(reference), open_clip(clip), chosen, int(offset))
    return {name: scorer.result() for name, scorer in found.scorers.items()}
