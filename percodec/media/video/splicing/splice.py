"""Write a clip from its source's own packets, with patches where it changes."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.packet import PacketSideData, packet_sidedata_type_from_literal

from percodec.errors import Error
from percodec.media.video.containers import Container
from percodec.media.video.decoding import opened
from percodec.media.video.edit import Edit
from percodec.media.video.encoders import LOSSLESS_CODECS
from percodec.media.video.muxing import Draft, drafting
from percodec.media.video.seeking import packets_from
from percodec.media.video.side_streams import fits
from percodec.media.video.splicing.h264 import H264Seam
from percodec.media.video.splicing.hevc import HevcSeam
from percodec.media.video.splicing.mpeg import Mpeg2Seam, Mpeg4Seam
from percodec.media.video.splicing.patches import Patched, Patcher, side_data_of
from percodec.media.video.splicing.schedule import Schedule, schedule
from percodec.media.video.splicing.seam import CannotSplice, Seam
from percodec.media.video.splicing.stretches import Stretch, copied_packets, find_stretches
from percodec.media.video.splicing.verification import verify
from percodec.media.video.video_file import VideoFile
from percodec.runtime.progress import Progress

_SEAMS = {
    "h264": H264Seam,
    "hevc": HevcSeam,
    "mpeg4": Mpeg4Seam,
    "mpeg2video": Mpeg2Seam,
    "mpeg1video": Mpeg2Seam,
}
_MALFORMED = (ValueError, LookupError, OverflowError, StopIteration)  # What reading a broken header raises.


def _is_at_home(clip: VideoFile, container: Container) -> bool:
    return clip.demuxer == {"mp4": "mov", "webm": "matroska"}.get(container.muxer, container.muxer)


def can_hold(clip: VideoFile, container: Container) -> bool:
    """Whether a container takes the source's packets as they are, and players expect them there."""
    if container.fixed_rate and not _is_at_home(clip, container):
        return False
    is_open_minded = container.muxer == "matroska" or (
        container.muxer in ("avi", "mov") and _is_at_home(clip, container)
    )
    with opened(clip.path) as (_, stream):
        is_expected = clip.codec in container.codecs or is_open_minded
        has_room = container.is_matroska or not (clip.format.has_alpha and clip.codec.startswith("vp"))
        return is_expected and has_room and fits(stream, container)


def _add_video(clip: VideoFile, seam: Seam, container: Container, output: Any, source: Any) -> Any:
    stream = output.add_stream_from_template(source, opaque=True)
    context = stream.codec_context
    context.extradata, context.framerate = seam.extradata or None, clip.rate
    if clip.format.pixel_aspect:
        context.sample_aspect_ratio = clip.format.pixel_aspect
    is_named_alike = container.muxer != "mp4" or clip.codec in ("h264", "hevc")
    if clip.codec == "prores" or (
        is_named_alike and _is_at_home(clip, container) and container.muxer != "mpegts"
    ):
        if source.codec_context.codec_tag.isascii():
            context.codec_tag = source.codec_context.codec_tag
    elif clip.codec == "hevc" and container.is_quicktime and not seam.has_headers_in_band:
        context.codec_tag = "hvc1"  # Apple's players take no other.
    return stream


def _packet(data: bytes, is_key: bool, side_data: dict[Any, bytes]) -> av.Packet:
    packet: av.Packet = av.Packet(len(data))  # FFmpeg's own memory has the padding that its parsers need.
    packet.update(data)
    packet.is_keyframe = is_key
    for kind, content in side_data.items():
        part = PacketSideData(packet_sidedata_type_from_literal(kind), len(content))  # type: ignore[call-arg]
        part.update(content)
        packet.set_sidedata(part)
    return packet


def _spliced(
    clip: VideoFile, seam: Seam, stretches: list[Stretch], sizes: list[int], patches: Iterator[Patched]
) -> Iterator[av.Packet]:
    """The output's packets in order. `sizes` are the numbers of packets in the stretches' patches."""
    is_copied = copied_packets(clip.index, stretches)
    starts = {stretch.packets.start: size for stretch, size in zip(stretches, sizes, strict=True)}
    resumes = {stretch.packets.stop: stretch.leading for stretch in stretches}
    with packets_from(clip.path, clip.index, 0) as (_, packets):
        for number, packet in zip(range(len(is_copied)), packets, strict=False):
            for _ in range(starts.get(number, 0)):
                patch = next(patches)
                yield _packet(patch.data, patch.is_key, patch.side_data)
            if not is_copied[number]:
                seam.dropped(bytes(packet))
                continue
            if number in resumes:
                data: bytes | None = seam.resumed(bytes(packet), resumes[number])
            else:
                data = seam.copied(memoryview(packet), packet.is_keyframe) if stretches else None
            yield packet if data is None else _packet(data, packet.is_keyframe, side_data_of(packet))


def _stamped(
    packets: Iterator[av.Packet], times: Schedule, clip: VideoFile, advance: Any
) -> Iterator[av.Packet]:
    for packet, pts, dts, duration in zip(packets, times.pts, times.dts, times.duration, strict=True):
        packet.pts, packet.dts, packet.duration = int(pts), int(dts), int(duration)
        packet.time_base = clip.time_base
        yield packet
        advance()


def _write(clip: VideoFile, edit: Edit, draft: Draft, stretches: list[Stretch], progress: Progress) -> int:
    with opened(clip.path) as (_, stream):
        seam = _SEAMS.get(clip.codec, Seam)(stream.codec_context.extradata or b"")
    with tempfile.TemporaryFile(dir=draft.path.parent) as spool:
        patcher = Patcher(clip, edit, seam, spool, stretches)
        total = sum(
            int(np.ptp(np.searchsorted(edit.places, [each.frames.start, each.frames.stop])))
            for each in stretches
        )
        with progress("Repairing", total) as advance:
            orders = [patcher.encode(stretch, advance) for stretch in stretches]
        times = schedule(clip, edit, draft, stretches, orders)
        draft.shown = times.shown * clip.time_base if times.shown else None
        packets = _spliced(clip, seam, stretches, list(map(len, orders)), patcher.packets())
        try:
            with progress("Copying", len(times.pts)) as advance:
                draft.write(
                    partial(_add_video, clip, seam, draft.container), _stamped(packets, times, clip, advance)
                )
            verify(clip, edit, stretches, draft.path, times.frame_in, times.hidden)
        except Error as error:
            raise CannotSplice("a spliced copy could not be read back") from error
    return total


def splice(clip: VideoFile, edit: Edit, path: Path, lossless: bool, progress: Progress) -> int:
    """Write a video file, whole or not at all, and return the number of frames that were encoded.

    If `lossless`, no unchanged frame may lose anything. Raises `CannotSplice`, and then writes nothing.
    """
    with drafting(clip, path) as draft:
        if draft.path.exists():
            raise CannotSplice("a pipe cannot be read back")
        stretches = find_stretches(clip.index, edit, draft.container.is_quicktime)
        if lossless and clip.codec not in LOSSLESS_CODECS:
            is_changed = np.isin(
                np.arange(len(clip.index.frames)), edit.places[edit.is_unchanged], invert=True
            )
            if not all(is_changed[stretch.frames].all() for stretch in stretches):
                raise CannotSplice("a patch would change good frames")
        try:
            return _write(clip, edit, draft, stretches, progress)
        except OSError:
            raise
        except (av.FFmpegError, *_MALFORMED) as error:
            raise CannotSplice("its stream is irregular") from error
