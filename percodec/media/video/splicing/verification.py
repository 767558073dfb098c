"""Decode a spliced file across its seams, and compare it with its source."""

import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from percodec.media.video.decoding import Demuxer, logged_errors, opened
from percodec.media.video.edit import Edit
from percodec.media.video.packet_index import Ledger, PacketIndex
from percodec.media.video.planar import planes_of
from percodec.media.video.seeking import decode_packets
from percodec.media.video.splicing.seam import CannotSplice
from percodec.media.video.splicing.stretches import Stretch
from percodec.media.video.video_file import VideoFile

_OPENING = 8  # Frames. Those at the start show that the stream's headers are right.


def _written_index(path: Path, frame_in: np.ndarray, hidden: int) -> PacketIndex:
    """The index of a file whose packets should hold these frames, and hide so many."""
    ledger = Ledger()
    with opened(path) as (container, stream):
        for packet in Demuxer(container).packets(stream.index):
            ledger.add_packet(packet)
    for tick, packet_number in enumerate(np.argsort(frame_in)[np.count_nonzero(frame_in < 0) :]):
        ledger.add_frame(packet_number, tick, False, False)
    index = ledger.as_decoded(1)
    if (len(index.packets), index.packets["is_hidden"].sum()) != (len(frame_in), hidden):
        raise CannotSplice("this container does not give its packets back as they were written")
    return index


def _windows(index: PacketIndex, stretches: list[Stretch]) -> Iterator[range]:
    """The source's frames from the group before each patch to the end of the group after it."""
    window = range(min(_OPENING, len(index.frames)))
    for stretch in stretches:
        first, last = np.searchsorted(index.keys, [stretch.packets.start, stretch.packets.stop])
        start, stop = (
            int(index.entries[max(first - 1, 0)]),
            int(index.entries[min(last + 1, len(index.keys))]),
        )
        if start > window.stop:
            yield window
            window = range(start, stop)
        window = range(window.start, max(stop, window.stop))
    yield window


def _decoded(clip: VideoFile, path: Path, index: PacketIndex, frames: range) -> tuple[dict[int, int], int]:
    """A checksum for each of these frames, in the order in which they come, and the number of errors."""
    last = index.frames["packet"][frames.start : frames.stop].max()
    later = np.flatnonzero(index.frame_in[last + 1 : last + 3] >= 0)  # A second field may follow.
    packets = range(
        index.keys[index.group_to_decode(frames.start)], last + 1 + int(later[0] if len(later) else 1)
    )
    sums = {}
    with logged_errors() as errors:
        for frame in decode_packets(path, index, packets, threads=1):
            if (number := int(index.frame_in[frame.pts or 0])) in frames:
                errors += [number] * frame.is_corrupt
                checks = [
                    zlib.crc32(np.ascontiguousarray(plane).data) for plane in planes_of(frame, clip.format)
                ]
                sums[number] = hash(tuple(checks))
    return sums, len(errors)


def verify(
    clip: VideoFile, edit: Edit, stretches: list[Stretch], path: Path, frame_in: np.ndarray, hidden: int
) -> None:
    """Raise `CannotSplice` unless all frames come in order, with no new errors, and copies bit for bit."""
    written, is_copy = _written_index(path, frame_in, hidden), np.ones(len(clip.index.frames), bool)
    for stretch in stretches:
        is_copy[stretch.frames.start : stretch.frames.stop] = False
    for window in _windows(clip.index, stretches):
        outputs = range(*np.searchsorted(edit.places, [window.start, window.stop]))
        old, old_errors = _decoded(clip, clip.path, clip.index, window)
        new, new_errors = _decoded(clip, path, written, outputs)
        if list(new) != list(outputs) or new_errors > old_errors:
            raise CannotSplice("a spliced copy did not decode cleanly")
        # What a decoder makes of damage depends on all that it has seen.
        is_sound = not clip.index.frames["is_corrupt"][window.start : window.stop].any()
        copies = (number for number in outputs if is_copy[edit.places[number]])
        if is_sound and any(new[number] != old.get(edit.places[number]) for number in copies):
            raise CannotSplice("copied frames did not decode bit for bit")
