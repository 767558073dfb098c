"""Choose the frames to encode and the packets to copy."""

from dataclasses import dataclass

import numpy as np

from percodec.media.video.edit import Edit
from percodec.media.video.packet_index import PacketIndex

_SHORTEST_PIECE = 24  # Frames. On fewer, the search for a size would be too coarse.


@dataclass(frozen=True)
class Stretch:
    """Groups that give way to one patch.

    Where groups are open, the patch also takes in the frames that lead the next key frame.
    """

    packets: range  # The source's, from one key frame to another.
    pieces: list[range]  # The source's frames, in runs that are each encoded by themselves.
    lead: int  # Of these frames, those before the first key frame.
    leading: int  # And those that lead the key frame after the patch.

    @property
    def frames(self) -> range:
        """All the source's frames."""
        return range(self.pieces[0].start, self.pieces[-1].stop) if self.pieces else range(0)


def _pieces(index: PacketIndex, first: int, last: int) -> list[range]:
    edges, end = [int(index.firsts[first])], int(index.entries[last])
    for entry in index.entries[first + 1 : last].tolist():
        if min(entry - edges[-1], end - entry) >= _SHORTEST_PIECE:
            edges.append(entry)
    return [range(start, stop) for start, stop in zip(edges, [*edges[1:], end], strict=True) if stop > start]


def find_stretches(index: PacketIndex, edit: Edit, can_hide: bool) -> list[Stretch]:
    """The groups with a changed frame, and those with a hidden one that the output cannot hide.

    If `can_hide`, the output has an edit list, which hides what lies beyond the first and last frames.
    """
    is_dirty = np.zeros(len(index.keys), bool)
    is_dirty[index.group_to_decode(edit.places[~edit.is_unchanged])] = True
    is_outside = (index.packets["pts"] < index.frames["tick"][0]) | (
        index.packets["pts"] > index.frames["tick"][-1]
    )
    hidden = np.flatnonzero(index.packets["is_hidden"] & ~(is_outside & can_hide))
    is_dirty[np.maximum(np.searchsorted(index.keys, hidden, "right") - 1, 0)] = True
    edges = np.flatnonzero(np.diff(is_dirty, prepend=False, append=False)).tolist()
    bounds, leads = [*index.keys.tolist(), len(index.packets)], (index.entries - index.firsts).tolist()
    return [
        Stretch(range(bounds[first], bounds[last]), _pieces(index, first, last), leads[first], leads[last])
        for first, last in zip(edges[::2], edges[1::2], strict=True)
    ]


def last_framed(index: PacketIndex) -> np.ndarray:
    """For each packet, the last one up to it that holds a frame, or else the first that does."""
    framed = index.frame_in >= 0
    return np.maximum.accumulate(np.where(framed, np.arange(len(framed)), framed.argmax()))


def copied_packets(index: PacketIndex, stretches: list[Stretch]) -> np.ndarray:
    """Whether each of the source's packets is copied. A second field goes with its first."""
    is_copied, is_patched = np.arange(len(index.packets)) >= index.keys[0], np.zeros(len(index.frames), bool)
    for stretch in stretches:
        is_copied[stretch.packets.start : stretch.packets.stop] = False
        is_patched[stretch.frames.start : stretch.frames.stop] = True
    return is_copied & ~is_patched[index.frame_in[last_framed(index)]]
