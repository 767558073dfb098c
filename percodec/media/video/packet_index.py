"""Where a video stream's packets lie, and which frame each holds."""

import struct
from dataclasses import dataclass
from functools import cached_property

import av
import numpy as np

NO_TIME = np.iinfo(np.int64).min
_PACKET = np.dtype(
    [("pts", "<i8"), ("dts", "<i8"), ("position", "<i8"), ("size", "<i4"), ("duration", "<i4")]
    + [(name, "?") for name in ("is_key", "is_hidden", "is_flagged")]
)
_FRAME = np.dtype([("packet", "<i4"), ("tick", "<i8"), ("is_b", "?"), ("is_corrupt", "?")])
_DEEPEST_REORDERING = 64  # Packets. A frame that is further from its place shows that the clock restarted.


class Ledger:
    """Notes packets and frames as they pass, in 50 bytes a frame."""

    def __init__(self) -> None:
        self._packets, self._frames = bytearray(), bytearray()

    def add_packet(self, packet: av.Packet) -> None:
        """Note the next packet in the file."""
        times = (NO_TIME if time is None else time for time in (packet.pts, packet.dts, packet.pos))
        flags = packet.is_keyframe, packet.is_discard, packet.is_corrupt
        duration = min(max(packet.duration or 0, 0), (1 << 31) - 1)
        self._packets += struct.pack("<qqqii???", *times, packet.size, duration, *flags)

    def pts(self, packet: int) -> int | None:
        """The time that the file gives a packet."""
        (time,) = struct.unpack_from("<q", self._packets, packet * _PACKET.itemsize)
        return None if time == NO_TIME else time

    def add_frame(self, packet: int, tick: int, is_b: bool, is_corrupt: bool) -> None:
        """Note the next frame that is shown."""
        self._frames += struct.pack("<iq??", packet, tick, is_b, is_corrupt)

    def as_decoded(self, duration: int) -> "PacketIndex":
        """The index, where the last frame lasts `duration`."""
        frames = np.frombuffer(self._frames, _FRAME)
        return PacketIndex(np.frombuffer(self._packets, _PACKET), frames, int(frames["tick"][-1]) + duration)

    def as_stamped(self, first: int, duration: int) -> "PacketIndex | None":
        """The index by the packets' times alone, or None if they leave any doubt.

        `first` is the packet of the first frame, and `duration` the usual length of one.
        """
        packets = np.frombuffer(self._packets, _PACKET)
        times = packets["pts"]
        if (times == NO_TIME).any() or packets["is_flagged"].any():
            return None
        shown = np.flatnonzero((times >= times[first]) & ~packets["is_hidden"])
        order = np.argsort(times[shown], kind="stable")
        frames = np.zeros(len(shown), _FRAME)
        frames["packet"], frames["tick"] = shown[order], times[shown][order]
        is_near = np.abs(order - np.arange(len(order))).max() <= _DEEPEST_REORDERING
        is_late = times[first:][_DEEPEST_REORDERING:] < times[first]
        starts_cleanly = shown[0] >= packets["is_key"].argmax()
        if not (is_near and starts_cleanly and np.diff(frames["tick"]).all()) or is_late.any():
            return None
        last = frames[-1]
        return PacketIndex(
            packets, frames, int(last["tick"] + (packets["duration"][last["packet"]] or duration))
        )


@dataclass(frozen=True, eq=False)
class PacketIndex:
    """Packets are numbered in the order of the file, and frames in the order shown.

    A packet may hold no frame: one that an edit list hides, a second field, or one that cannot be decoded.
    """

    packets: np.ndarray  # Records of pts, dts, position, size, duration, is_key, is_hidden and is_flagged.
    frames: np.ndarray  # Records of packet, tick, is_b and is_corrupt. Only decoding tells the last two.
    end: int  # The tick at which the last frame ends.

    @cached_property
    def frame_in(self) -> np.ndarray:
        """The frame that each packet holds, or -1."""
        numbers = np.full(len(self.packets), -1, np.int32)
        numbers[self.frames["packet"]] = np.arange(len(self.frames))
        return numbers

    @cached_property
    def keys(self) -> np.ndarray:
        """The packets at which the groups start."""
        keys = np.flatnonzero(self.packets["is_key"])
        first = self.frames["packet"].min()
        return keys if len(keys) and keys[0] <= first else np.append(0, keys)

    @cached_property
    def firsts(self) -> np.ndarray:
        """The first frame that each group or a later one holds, and then the number of frames."""
        held = np.append(np.where(self.frame_in < 0, len(self.frames), self.frame_in), len(self.frames))
        return np.minimum.accumulate(held[::-1])[::-1][np.append(self.keys, len(self.packets))]

    @cached_property
    def entries(self) -> np.ndarray:
        """Like `firsts`, but the first that can be decoded from the group's start.

        In an open group, the frames from the one to the other lead the key frame, and need the group before.
        """
        return np.maximum.accumulate(np.maximum(self.firsts, np.append(self.frame_in[self.keys], 0)))

    def group_to_decode(self, frames: np.ndarray | int) -> np.ndarray:
        """The group at which decoding must start to give each frame."""
        return np.maximum(np.searchsorted(self.entries[:-1], frames, "right") - 1, 0)

    def size_of(self, frames: range) -> int:
        """The bytes of some frames, with those of the frameless packets among them."""
        numbers = self.frames["packet"][frames.start : frames.stop]
        among = slice(numbers.min(), numbers.max() + 2)
        is_part = (self.frame_in[among] < 0) & ~self.packets["is_hidden"][among]
        return int(self.packets["size"][numbers].sum() + self.packets["size"][among][is_part].sum())
