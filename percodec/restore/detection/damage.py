"""Find the frames that lost packets have smeared, from what the container and the decoder report."""

from collections.abc import Iterator

import numpy as np

from percodec.media.video.packet_index import PacketIndex
from percodec.restore.detection.clock import Clock

_LAG = 3  # Packets. A transport stream's break is flagged up to so many before the one that it hit.
_UNCONFIRMED = 0.6  # The confidence in a break that left neither a decoder's error nor a hole.


def _after_a_break(index: PacketIndex, clock: Clock, flagged: int) -> Iterator[tuple[int, float, bool]]:
    near = np.arange(flagged, min(flagged + _LAG + 1, len(index.packets)))
    frames = index.frame_in[near]
    if index.frames["is_corrupt"][frames[frames >= 0]].any() or len(near) <= _LAG:
        return
    waits = np.diff(index.packets["dts"][near])
    holes = [hole for hole in np.flatnonzero(clock.absent) if abs(hole - frames.max()) <= 16]
    if holes and waits.max() > 1.5 * waits.min():  # Whole frames are gone.
        resumed = int(near[waits.argmax() + 1])
        # A lost frame that is shown before one decoded earlier is a B frame, which others hardly need.
        if max(holes) > index.frame_in[:resumed].max():
            yield resumed, 1, False
    elif not index.packets["is_key"][near[1:]].any():  # Segments of a sound stream are joined at key frames.
        yield flagged + 1, _UNCONFIRMED, False


def _seeds(index: PacketIndex, clock: Clock) -> Iterator[tuple[int, float, bool]]:
    """Packets from which decoding went wrong, the confidence in that, and whether they are B frames."""
    for frame in index.frames[index.frames["is_corrupt"]]:
        yield int(frame["packet"]), 1, bool(frame["is_b"])
    for flagged in np.flatnonzero(index.packets["is_flagged"]).tolist():
        yield from _after_a_break(index, clock, flagged)


def find_damage(index: PacketIndex, clock: Clock) -> np.ndarray:
    """The confidence that each frame is smeared.

    An error spreads to all that is decoded until the next key frame, and to the frames that lead that one.
    From a B frame, it spreads only to the B frames that follow at once.
    """
    damage = np.zeros(len(index.frames), np.float16)
    anchors = np.append(np.sort(index.frames["packet"][~index.frames["is_b"]]), len(index.packets))
    keys = np.append(index.keys, len(index.packets))
    for packet, confidence, is_b in _seeds(index, clock):
        is_own_fault = index.frame_in[packet] >= 0 and index.frames["is_corrupt"][index.frame_in[packet]]
        group = int(np.searchsorted(keys, packet + is_own_fault))
        frames = index.frame_in[packet : anchors[np.searchsorted(anchors, packet)] if is_b else keys[group]]
        leading = np.arange(index.firsts[group], index.firsts[group] if is_b else index.entries[group])
        hit = np.append(frames[frames >= 0], leading)
        damage[hit] = np.maximum(damage[hit], confidence)
    return damage
