"""Read and decode a run of packets from the middle of a file."""

import contextlib
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av
import numpy as np

from percodec.media.video.decoding import Decoder, Demuxer, opened
from percodec.media.video.ffmpeg import fraction
from percodec.media.video.packet_index import NO_TIME, PacketIndex

_WORTH_A_SEEK = 50  # Packets. Fewer are sooner read than sought.


def _sought(container: Any, stream: av.VideoStream, goal: np.void) -> Iterator[av.Packet] | None:
    """Seeking is not exact in every container, so the packet must be found at its place in the file."""
    stamp = int(goal["pts"] if goal["dts"] == NO_TIME else goal["dts"])
    a_second = round(1 / (fraction(stream.time_base) or 1))
    try:
        container.seek(stamp - a_second * container.format.name.startswith("mpeg"), stream=stream)
    except av.FFmpegError:
        return None
    packets = Demuxer(container).packets(stream.index)
    reached = next((each for each in packets if (each.pos or -1) >= goal["position"]), None)
    is_right = reached is not None and (reached.pos, reached.size) == (goal["position"], goal["size"])
    return chain([reached], packets) if is_right and reached else None


@contextlib.contextmanager
def packets_from(
    path: Path, index: PacketIndex, first: int
) -> Iterator[tuple[av.VideoStream, Iterator[av.Packet]]]:
    """Yield a file's video stream, and its packets from number `first`."""
    goal = index.packets[first]
    has_address = goal["position"] > index.packets["position"][first - 1] and goal["pts"] != NO_TIME
    if first > _WORTH_A_SEEK and has_address:
        with opened(path) as (container, stream):
            if packets := _sought(container, stream, goal):
                yield stream, packets
                return
    with opened(path) as (container, stream):
        yield stream, islice(Demuxer(container).packets(stream.index), first, None)


def decode_packets(path: Path, index: PacketIndex, numbers: range, **options: Any) -> Iterator[av.VideoFrame]:
    """Yield the frames of a run of packets. `options` go to `Decoder`."""
    with packets_from(path, index, numbers.start) as (stream, packets):
        decoder = Decoder(stream, **options)
        for number, packet in zip(numbers, packets, strict=False):
            yield from decoder.decode(packet, number)
        yield from decoder.decode(None)
