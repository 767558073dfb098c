"""Decode a local video file, all of it or some frames, with exact timestamps."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np

from percodec.errors import Error, notify
from percodec.media.video.decoding import Decoder, Demuxer, opened
from percodec.media.video.ffmpeg import fraction
from percodec.media.video.frames import Frame
from percodec.media.video.packet_index import NO_TIME, Ledger, PacketIndex
from percodec.media.video.planar import format_of, planar_name, planes_of
from percodec.media.video.seeking import decode_packets

_INTERLACED_ORDERS = (2, 3, 4, 5)
_EMPTY_PACKET = 24  # Bytes. An MPEG-4 packet of no more may only say that there is no frame.


class Misnumbered(Error):
    """The packets' times promised a frame that decoding did not give."""


class _Clock:
    """Gives each frame a time that is later than the last one's."""

    def __init__(self, stream: av.VideoStream, time_base: Fraction) -> None:
        self.stream, self.time_base = stream, time_base
        self.last: Fraction | None = None
        self.due = self.shift = Fraction(0)
        self.stamps, self.faults = [NO_TIME, NO_TIME], [0, 0]
        self.retimed = False

    def _stamp(self, pts: int | None, dts: int | None) -> int | None:
        """The time of showing, unless those of decoding have gone backwards less often."""
        if self.stream.container.format.name == "avi":  # It stores only the latter, which come late.
            if self.last is None and dts:
                self.shift = -min(dts, self.stream.codec_context.reorder_depth) * self.time_base
            return dts
        for kind, stamp in enumerate((pts, dts)):
            if stamp is not None:
                self.faults[kind] += stamp <= self.stamps[kind]
                self.stamps[kind] = stamp
        return pts if pts is not None and (dts is None or self.faults[0] <= self.faults[1]) else dts

    def time(self, pts: int | None, dts: int | None, duration: Fraction) -> Fraction:
        stamp = self._stamp(pts, dts)
        time = self.due if stamp is None else stamp * self.time_base + self.shift
        if self.last is not None and time <= self.last:
            self.retimed = True
            if time < self.last - 1:  # The clock restarted, as where two recordings were joined.
                self.shift += self.due - time
            time = self.due if time < self.last - 1 else self.last + self.time_base
        self.last, self.due = time, time + duration
        return time


def _decoded(packets: Iterator[av.Packet], decoder: Decoder, ledger: Ledger) -> Iterator[tuple[int, Any]]:
    """Each frame, with the number of its packet."""
    for number, packet in enumerate(chain(packets, [None])):
        if packet is not None:
            ledger.add_packet(packet)
        for frame in decoder.decode(packet, number):
            yield max(number - (packet is None), 0) if frame.pts is None else frame.pts, frame


class VideoFile:
    """A video file's main stream."""

    has_clock = True

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damaged = self.is_cut_short = self.retimed = False  # Known once it has been read through.
        self._index: PacketIndex | None = None
        with opened(path) as (container, stream):
            packets = Demuxer(container).packets(stream.index)
            self._first_packet, first = next(_decoded(packets, Decoder(stream, 1), Ledger()), (0, None))
            if first is None:
                raise Error(f"{path}: No frame can be decoded. The file is damaged or cut short.")
            context = stream.codec_context
            interlaced = context.field_order in _INTERLACED_ORDERS
            self.format = format_of(first, fraction(stream.sample_aspect_ratio), interlaced)
            self.rate = fraction(stream.guessed_rate or stream.average_rate) or Fraction(25)
            self.time_base = fraction(stream.time_base) or 1 / self.rate
            seconds = Fraction(container.duration or 0, av.time_base)
            self.length: int | None = stream.frames or round(seconds * self.rate) or None
            self.codec: str = context.codec.canonical_name
            self.demuxer: str = container.format.name.split(",")[0]
            self.side_data = {kind.name: bytes(first.side_data[kind]) for kind in first.side_data}

    def _check(self, frame: av.VideoFrame, number: int, any_size: bool) -> None:
        found = frame.width, frame.height, planar_name(frame.format).replace("yuvj", "yuv")
        first = self.format.width, self.format.height, self.format.pixel_format.replace("yuvj", "yuv")
        if found[2 * any_size :] != first[2 * any_size :]:
            change = "from {}x{} {} to {}x{} {}".format(*first, *found)
            raise Error(f"{self.path}: The picture changes {change} at frame {number}. Split the clip there.")

    def _note_damage(self, is_damaged: bool) -> None:
        if is_damaged and not self.damaged:
            self.damaged = True
            notify(f"{self.path}: The file is damaged or cut short. Only what can be decoded is used.")

    def frames(self, *, any_size: bool = False) -> Iterator[Frame]:
        """Yield the frames in the order shown. A change of size is an error, unless `any_size`."""
        with opened(self.path) as (container, stream):
            demuxer, decoder, ledger = Demuxer(container), Decoder(stream), Ledger()
            clock, duration = _Clock(stream, self.time_base), 1 / self.rate
            for number, (packet, frame) in enumerate(
                _decoded(demuxer.packets(stream.index), decoder, ledger)
            ):
                self._check(frame, number, any_size)
                duration = frame.duration * self.time_base if frame.duration else 1 / self.rate
                time = clock.time(ledger.pts(packet), frame.dts, duration)
                if clock.retimed and not self.retimed:
                    self.retimed = True
                    notify(f"{self.path}: Some timestamps do not increase, so they were moved.")
                is_b = frame.pict_type == av.video.frame.PictureType.B
                ledger.add_frame(packet, round(time / self.time_base), is_b, frame.is_corrupt)
                yield Frame(planes_of(frame, self.format), time, duration, decoded=frame)
            self._index = ledger.as_decoded(max(round(duration / self.time_base), 1))
            has_errors = demuxer.damaged or decoder.failed or self._index.frames["is_corrupt"].any()
            self.is_cut_short = demuxer.is_cut_short()
            self._note_damage(bool(has_errors) or self.is_cut_short)

    def read_through(self) -> None:
        """Number the frames by decoding them all."""
        for _ in self.frames(any_size=True):
            pass

    def _stamped_index(self) -> PacketIndex | None:
        with opened(self.path) as (container, stream):
            reorders = bool(stream.codec_context.reorder_depth)
            may_split_fields = self.codec == "h264" and self.format.interlaced
            if may_split_fields or (self.demuxer == "avi" and reorders):
                return None
            demuxer, ledger = Demuxer(container), Ledger()
            for packet in demuxer.packets(stream.index):
                is_unseen = self.codec == "vp8" and not memoryview(packet)[0] & 0x10
                if is_unseen or (self.codec == "mpeg4" and packet.size <= _EMPTY_PACKET):
                    return None
                if self.demuxer == "avi":
                    packet.pts = packet.dts
                ledger.add_packet(packet)
            if demuxer.damaged or demuxer.is_cut_short():
                return None
        index = ledger.as_stamped(self._first_packet, max(round(1 / self.rate / self.time_base), 1))
        # Some programs stamp reordered frames in the order of the file.
        is_blind = (
            index
            and reorders
            and self.codec in ("h264", "hevc")
            and (np.diff(index.frames["packet"]) > 0).all()
        )
        return None if is_blind else index

    @property
    def index(self) -> PacketIndex:
        """Which packet holds each frame. It costs no decoding, if the packets' times can be trusted."""
        self._index = self._index or self._stamped_index()
        if self._index is None:
            self.read_through()
        assert self._index
        return self._index

    def _frames_from(self, group: int, numbers: np.ndarray, options: Any) -> Iterator[tuple[int, Frame]]:
        """Decode from a group to the last of `numbers`."""
        index = self.index
        wanted = range(index.keys[group], index.frames["packet"][numbers].max() + 1)
        for frame in decode_packets(self.path, index, wanted, **options):
            if (number := int(index.frame_in[frame.pts or 0])) >= 0:
                self._check(frame, number, any_size=True)
                tick, *later = index.frames["tick"][number : number + 2].tolist()
                time, end = tick * self.time_base, (later or [index.end])[0] * self.time_base
                yield number, Frame(planes_of(frame, self.format), time, end - time, decoded=frame)

    def frames_at(self, numbers: np.ndarray, **options: Any) -> Iterator[Frame]:
        """Yield the frames of these rising numbers, decoding only their groups. `options` go to `Decoder`."""
        groups, packets = self.index.group_to_decode(numbers), self.index.frames["packet"][numbers]
        is_far = self.index.keys[groups[1:]] > np.maximum.accumulate(packets)[:-1] + 8
        for wanted in filter(len, np.split(numbers, np.flatnonzero(is_far) + 1)):
            found = 0
            # Some streams mark packets as key frames that need earlier ones all the same.
            for group in dict.fromkeys([int(self.index.group_to_decode(wanted[0])), 0]):
                for number, frame in self._frames_from(group, wanted[found:], options):
                    if number == wanted[found]:
                        yield frame
                        found += 1
                    if found == len(wanted):
                        break
                if found == len(wanted):
                    break
            else:
                raise Misnumbered(f"{self.path}: Frame {wanted[found]} cannot be decoded.")
