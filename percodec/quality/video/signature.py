"""The sender and the receiver of a clip's signature (Li 2009, section 3.3.5)."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from percodec.errors import Error, notify
from percodec.media.video.clips import AnyClip, Clip, open_clip
from percodec.quality.reduced_reference.signature_file import GROUP, Signature, signature_bytes
from percodec.quality.registry import Metric
from percodec.quality.video import phase_model
from percodec.quality.video.pairs import Pair, luma_planes, upright_size
from percodec.quality.video.scorers import ClipScore, Scorer

_METRIC = "smoothness"


def _score_of_groups(distances: Sequence[float], frames: int) -> ClipScore:
    """Li 2009, eq. (3.38). A frame gets the distance of the group in which it is a triple's middle."""
    groups = ((np.arange(frames) - 1) // GROUP).clip(0, len(distances) - 1)
    return ClipScore(float(np.mean(distances)), np.take(distances, groups))


class Smoothness(Scorer):
    """The sender and the receiver together, with both clips at hand."""

    def __init__(self, metric: Metric) -> None:
        super().__init__(metric)
        self._sender, self._receiver = phase_model.Histograms(), phase_model.Histograms()

    def _compare(self, sent: list[np.ndarray], found: list[np.ndarray]) -> None:
        self.values.extend(map(phase_model.distance, map(phase_model.features, sent), found))

    def measure(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        return pair.reference.luma, pair.image.luma

    def add(self, pair: Pair, measured: tuple[np.ndarray, np.ndarray]) -> None:
        self._compare(self._sender.add(measured[0]), self._receiver.add(measured[1]))

    def result(self) -> ClipScore:
        self._compare(self._sender.finish(), self._receiver.finish())
        return _score_of_groups(self.values, self._sender.frames)


def _sets(
    clip: Clip, histograms: phase_model.Histograms, advance: Callable[[], None]
) -> Iterator[np.ndarray]:
    for plane in luma_planes(clip):
        yield from histograms.add(plane)
        advance()
    yield from histograms.finish()


def sign_frames(clip: Clip, advance: Callable[[], None] = lambda: None) -> bytes:
    """The signature of a clip. `advance` is called after each frame."""
    groups = phase_model.Histograms()
    sets = np.array([phase_model.features(counts) for counts in _sets(clip, groups, advance)])
    return signature_bytes(Signature(*upright_size(clip), groups.frames, {_METRIC: sets}))


def sign_clip(clip: AnyClip) -> bytes:
    """Sum a clip up, so that `assess` can score copies of it where it is not at hand.

    Parameters
    ----------
    clip : path, binary file or sequence of arrays
        The original.

    Returns
    -------
    bytes
        The contents of a .psig file.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 3.3.5.
    """
    return sign_frames(open_clip(clip))


def receive_clip(clip: Clip, signature: Signature, advance: Callable[[], None] = lambda: None) -> ClipScore:
    """Eq. (3.38) for a clip and the signature of its original."""
    if not signature.frames:
        raise Error("This is a clip, but the signature is that of an image.")
    signature.check_size(*upright_size(clip))
    groups, sent = phase_model.Histograms(), signature.sets(_METRIC)
    found = enumerate(_sets(clip, groups, advance))
    values = [phase_model.distance(sent[n], counts) for n, counts in found if n < len(sent)]
    if groups.frames != signature.frames:
        notify(
            f"The clip has {groups.frames} frames, but the one signed had {signature.frames}. "
            "They are paired from the start, so they may be misaligned."
        )
    return _score_of_groups(values, min(groups.frames, signature.frames))
