"""Encode the stretches that change, like the source, and keep their packets in a file until they are due."""

import contextlib
import pickle
from collections.abc import Callable, Iterator
from itertools import chain, product
from typing import IO, NamedTuple

import av
import numpy as np

from percodec.media.video.decoding import opened
from percodec.media.video.edit import Edit
from percodec.media.video.encoders import ENCODERS, LOSSLESS_CODECS, Encoder
from percodec.media.video.encoding import Encoding, Setup, fit
from percodec.media.video.frames import Frame, FrameFormat
from percodec.media.video.likeness import Likeness, with_params
from percodec.media.video.seeking import packets_from
from percodec.media.video.splicing.seam import CannotSplice, Seam
from percodec.media.video.splicing.stretches import Stretch
from percodec.media.video.video_file import VideoFile

_GROWTH = 0.1  # The share by which all the picture's bytes may grow.
_MOST = 2  # A patch's bytes, over those that it replaces. With more, a second encoding loses less.
_HELD = 1 << 28  # Bytes of frames. A piece with more is made again for each try.
# FFV1 states its settings once, in the container, so a patch must hit on the source's.
_FFV1 = {"level": "31", "g": ("12", "1"), "coder": ("rice", "range_tab"), "context": "01", "slicecrc": "10"}
_FFV1_SLICES = ("0", "4", "16", "24", "12", "9", "6", "30")


class Patched(NamedTuple):
    """A packet of a patch."""

    frame: int  # Of the output.
    is_key: bool
    data: bytes
    side_data: dict[str, bytes]


def side_data_of(packet: av.Packet) -> dict[str, bytes]:
    """All that a packet has beside its bytes, such as VP9's alpha."""
    return {
        each.data_type: bytes(each) for each in packet.iter_sidedata() if each.data_type != "quality_stats"
    }


def _candidates(clip: VideoFile, like: Likeness) -> Iterator[tuple[Encoder, dict[str, str]]]:
    if clip.codec == "ffv1":
        for slices, *values in product(_FFV1_SLICES, *_FFV1.values()):
            yield Encoder("ffv1", "ffv1"), dict(zip(_FFV1, values, strict=True), slices=slices)
    elif clip.codec in LOSSLESS_CODECS:
        yield Encoder(clip.codec, clip.codec), {}
    for encoder in (each for each in ENCODERS if each.codec == clip.codec and not each.lossless):
        for options in like.choices(encoder):
            # So that x264's parameter sets are the same at any quality.
            yield encoder, with_params(options, "h264", "stitchable=1") if clip.codec == "h264" else options


class Patcher:
    """Encodes each piece at about the size that it had, and writes its packets to `spool`."""

    def __init__(
        self, clip: VideoFile, edit: Edit, seam: Seam, spool: IO[bytes], stretches: list[Stretch]
    ) -> None:
        self.clip, self.edit, self.seam, self.spool = clip, edit, seam, spool
        replaced = sum(clip.index.size_of(piece) for each in stretches for piece in each.pieces)
        self.allowance = min(1 + _GROWTH * clip.index.packets["size"].sum() / max(replaced, 1), _MOST)
        self.octaves = 0.0
        self._setups: dict[FrameFormat, Setup] = {}

    def _setup(self, form: FrameFormat) -> Setup:
        like, is_exact = Likeness.of(self.clip), self.clip.codec in LOSSLESS_CODECS
        with opened(self.clip.path) as (_, stream):
            layout = stream.codec_context.pix_fmt if is_exact else None
        for encoder, options in _candidates(self.clip, like):
            setup = Setup(encoder, options, form, like, self.clip.rate, self.seam.wants_header, layout)
            if setup.opens() and not (
                is_exact and (Encoding(setup, 0).stream.codec_context.extradata or b"") != self.seam.extradata
            ):
                return setup
        raise CannotSplice(f"no encoder here can match its {self.clip.codec}")

    def _frames(self, outputs: range) -> tuple[FrameFormat, Callable[[], Iterator[Frame]]]:
        """The frames' format, and a function that gives them each time."""
        frames = self.edit.frames(outputs)
        first = next(frames)
        form = self.clip.format.sized_as(first.planes)

        def alike(frames: Iterator[Frame]) -> Iterator[Frame]:
            for frame in frames:
                if form.sized_as(frame.planes) != form:
                    raise CannotSplice("its size changes within a group of frames")
                yield frame

        begun = [alike(chain([first], frames))]
        if len(outputs) * sum(plane.nbytes for plane in first.planes) <= _HELD:
            return form, list(begun[0]).__iter__
        return form, lambda: begun.pop() if begun else alike(self.edit.frames(outputs))

    def _extras(self, piece: range) -> dict[int, list[bytes]]:
        """By the source's frame."""
        index, numbers = self.clip.index, self.clip.index.frames["packet"][piece.start : piece.stop]
        first = int(index.keys[np.searchsorted(index.keys, numbers.min(), "right") - 1])
        with packets_from(self.clip.path, index, first) as (_, packets):
            held = zip(index.frame_in[first : numbers.max() + 1].tolist(), packets, strict=False)
            return {frame: self.seam.extras(bytes(packet)) for frame, packet in held}

    def _piece(self, piece: range, lead: int) -> list[Patched]:
        outputs = range(*np.searchsorted(self.edit.places, [piece.start, piece.stop]))
        form, frames = self._frames(outputs)
        setup = self._setups[form] = self._setups.get(form) or self._setup(form)
        tries: dict[float, tuple[bytes, list[av.Packet]]] = {}

        def size_at(octaves: float) -> int:
            encoding = Encoding(setup, octaves)
            packets = list(encoding.packets(frames(), lead + 1))
            tries[octaves] = encoding.stream.codec_context.extradata or b"", packets
            return sum(packet.size for packet in packets)

        budget = self.allowance * self.clip.index.size_of(piece) * len(outputs) / len(piece)
        self.octaves = fit(setup.encoder.dial, size_at, budget, self.octaves)
        (header, packets), extras = tries[self.octaves], self._extras(piece)
        if sorted(packet.pts or 0 for packet in packets) != list(range(len(outputs))):
            raise CannotSplice(f"the {self.clip.codec} encoder did not give a packet for each frame")
        self.seam.adopt(header)
        patched = []
        for packet in packets:
            frame = outputs[packet.pts or 0]
            place, is_added = (
                self.edit.places[frame],
                frame and self.edit.places[frame - 1] == self.edit.places[frame],
            )
            data = self.seam.patched(bytes(packet), packet.is_keyframe, extras[place], bool(is_added))
            patched.append(Patched(frame, packet.is_keyframe, data, side_data_of(packet)))
        return patched

    def encode(self, stretch: Stretch, advance: Callable[[], None]) -> list[int]:
        """Spool a stretch's patch. Returns the output frame of each of its packets."""
        order = []
        for piece in stretch.pieces:
            for packet in self._piece(piece, stretch.lead if piece is stretch.pieces[0] else 0):
                pickle.dump(packet, self.spool)
                order.append(packet.frame)
                advance()
        return order

    def packets(self) -> Iterator[Patched]:
        """Read all the patches back."""
        self.spool.seek(0)
        with contextlib.suppress(EOFError):
            while True:
                yield pickle.load(self.spool)
