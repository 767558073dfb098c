"""The sender and the receiver of a clip's signature (Li 2009, section 3.3.5)."""

from collections.abc import Callable, Iterator

import numpy as np

from percodec.errors import Error, notify
from percodec.media.clips import Clip
from percodec.quality.inputs import check_size
from percodec.quality.reduced_reference.signature_file import GROUP, Signature, signature_bytes
from percodec.quality.registry import CLIP_METRICS
from percodec.quality.video import phase_model
from percodec.quality.video.pairs import luma_planes, upright_size
from percodec.quality.video.scorers import ClipScore

_METRIC = CLIP_METRICS["smoothness"]


class _Groups:
    """The histograms of each whole group of a clip's frames. Afterwards, `frames` is the clip's length."""

    def __init__(self, clip: Clip, advance: Callable[[], None]) -> None:
        self.clip, self.advance, self.frames = clip, advance, 0

    def __iter__(self) -> Iterator[np.ndarray]:
        group = []
        for plane in luma_planes(self.clip):
            check_size(_METRIC, *plane.shape)
            group.append(plane)
            self.frames += 1
            if len(group) == GROUP:
                yield phase_model.histograms(group)
                group = []
            self.advance()
        if self.frames < GROUP:
            raise Error(f"{_METRIC.name} needs at least {GROUP} frames, but the clip has {self.frames}.")


def sign_clip(clip: Clip, advance: Callable[[], None] = lambda: None) -> bytes:
    """The signature of a clip. `advance` is called after each frame."""
    groups = _Groups(clip, advance)
    sets = np.array([phase_model.features(counts) for counts in groups])
    return signature_bytes(Signature(*upright_size(clip), groups.frames, {_METRIC.name: sets}))


def receive_clip(clip: Clip, signature: Signature, advance: Callable[[], None] = lambda: None) -> ClipScore:
    """Eq. (3.38) for a clip and the signature of its original."""
    if not signature.frames:
        raise Error("This is a clip, but the signature is that of an image.")
    signature.check_size(*upright_size(clip))
    groups, sent = _Groups(clip, advance), signature.sets(_METRIC.name)
    values = [phase_model.distance(sent[n], counts) for n, counts in enumerate(groups) if n < len(sent)]
    if groups.frames != signature.frames:
        notify(
            f"The clip has {groups.frames} frames, but the one signed had {signature.frames}. "
            "They are paired from the start, so they may be misaligned."
        )
    frames = np.full(min(groups.frames, signature.frames), np.nan)
    frames[: GROUP * len(values)] = np.repeat(values, GROUP)
    return ClipScore(float(np.mean(values)), frames)
