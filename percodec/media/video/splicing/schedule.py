"""Give each packet of a spliced stream its times."""

from typing import NamedTuple

import numpy as np

from percodec.media.video.edit import Edit
from percodec.media.video.muxing import Draft
from percodec.media.video.packet_index import NO_TIME, PacketIndex
from percodec.media.video.splicing.stretches import Stretch, copied_packets, last_framed
from percodec.media.video.video_file import VideoFile


class Schedule(NamedTuple):
    """An entry for each packet of the output, in the ticks of the source."""

    pts: np.ndarray
    dts: np.ndarray
    duration: np.ndarray
    frame_in: np.ndarray  # The output's frame that it holds, or -1.
    hidden: int  # The number that an edit list is to hide.
    shown: int | None  # If some of those come last: the time from the first frame to the end.


def _source_pts(index: PacketIndex, ticks: np.ndarray) -> np.ndarray:
    """The time of each source packet, where its frames are at `ticks`. One with none moves with the last."""
    leader, stated = last_framed(index), index.packets["pts"]
    is_stated = (stated != NO_TIME) & (stated[leader] != NO_TIME)
    offsets = np.where(is_stated, stated - stated[leader], np.arange(len(leader)) - leader)
    return ticks[index.frame_in[leader]] + offsets


def _decoding_times(pts: np.ndarray, step: int) -> np.ndarray:
    """Times that rise, and are never after `pts`: those of showing, as late as the reordering allows."""
    order, count = np.argsort(pts, kind="stable"), np.arange(len(pts))
    rising = np.minimum.accumulate((pts[order] - count)[::-1])[::-1] + count
    delay = int((order - count).max())
    return np.concatenate([rising[0] - step * np.arange(delay, 0, -1), rising])[: len(pts)]


def schedule(
    clip: VideoFile, edit: Edit, draft: Draft, stretches: list[Stretch], orders: list[list[int]]
) -> Schedule:
    """`orders` gives the output's frame in each packet of each stretch's patch."""
    index, ticks = clip.index, draft.ticks(edit.times, clip.time_base)
    moved = np.searchsorted(edit.places, np.arange(len(index.frames)))
    is_copied = copied_packets(index, stretches)
    patched = np.array([frame for order in orders for frame in order], np.int64)
    starts = np.repeat([stretch.packets.start for stretch in stretches], list(map(len, orders)))
    places = np.searchsorted(np.flatnonzero(is_copied), starts)
    frame_in = np.insert(np.where(index.frame_in < 0, -1, moved[index.frame_in])[is_copied], places, patched)
    pts = np.insert(_source_pts(index, ticks[moved])[is_copied], places, ticks[patched])
    step = max(round(1 / clip.rate / clip.time_base), 1)
    if draft.container.fixed_rate:  # AVI counts only the packets.
        pts = np.sort(pts)
    dts = _decoding_times(pts, step)
    duration = np.where(frame_in < 0, step, np.diff(ticks)[frame_in])
    is_hidden = np.insert(index.packets["is_hidden"][is_copied], places, False)
    late = pts[is_hidden & (pts > ticks[0])]
    shown = int(min(late.min(), ticks[-1]) - ticks[0]) if len(late) else None
    return Schedule(pts, dts, duration, frame_in, int(is_hidden.sum()), shown)
