"""Carry everything but the picture from one video file to another: sound, subtitles, data and tags."""

import io
import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer, OutputContainer
from av.stream import Stream

from percodec.media.video.containers import Container
from percodec.media.video.decoding import Demuxer
from percodec.media.video.ffmpeg import open_container
from percodec.media.video.quicktime import source_tracks
from percodec.media.video.sound import Conversion, encoder_for

_FILE_TAGS = ("major_brand", "minor_version", "compatible_brands", "encoder", "software")
_ENCODING_TAGS = ("encoder", "bps", "duration", "number_of_", "_statistics_")
_USUAL_MP4_TAGS = {
    *("title", "artist", "album", "album_artist", "composer", "comment", "genre", "copyright", "date"),
    *("description", "synopsis", "show", "track", "disc", "creation_time", "location", "location-eng"),
}
_BROADCAST_SUBTITLES = {"mpegts": ("dvb_subtitle", "hdmv_pgs_subtitle"), "vob": ("dvd_subtitle",)}
_BROADCAST_DATA = ("klv", "timed_id3", "smpte_2038")
_PRIMING = Fraction(1, 20)  # Seconds of hidden sound that a decoder needs to start cleanly.


def _without(tags: dict[str, str], stale: tuple[str, ...]) -> dict[str, str]:
    return {name: value for name, value in tags.items() if not name.lower().startswith(stale)}


def copy_file_tags(source: InputContainer, output: OutputContainer) -> None:
    """Copy the chapters, and the tags that stay true."""
    output.metadata.update(_without(source.metadata, _FILE_TAGS))
    if output.format.name in ("mp4", "mov") and {name.lower() for name in output.metadata} - _USUAL_MP4_TAGS:
        output.container_options["movflags"] = "use_metadata_tags"
    if chapters := source.chapters():
        output.set_chapters(chapters)


def copy_stream_tags(source: Stream, output: Stream, *, encoded: bool = False) -> None:
    """Copy a stream's title, language and flags. If it is `encoded` anew, its statistics are dropped."""
    output.metadata.update(_without(source.metadata, _ENCODING_TAGS if encoded else ()))
    output.disposition = source.disposition


def codec_name(stream: Any) -> str | None:
    """FFmpeg's name for a stream's codec, if it knows the codec."""
    return (
        stream.codec_context.codec.canonical_name if stream.codec_context else getattr(stream, "name", None)
    )


def fits(stream: Stream, container: Container) -> bool:
    """Whether a stream can be copied. Muxers refuse some only as they write their header."""
    muxer, codec = container.muxer, codec_name(stream)
    allowed = {
        "audio": container.sounds is None or codec in container.sounds,
        "subtitle": not container.is_broadcast or codec in _BROADCAST_SUBTITLES[muxer],
        "video": not container.is_broadcast or codec in container.codecs,
        "data": muxer == "mpegts" and codec in _BROADCAST_DATA,
        "attachment": muxer == "matroska",
    }
    if muxer == "yuv4mpegpipe" or not allowed.get(stream.type):
        return False
    try:
        with open_container(io.BytesIO(), "w", format=muxer, container_options=container.options) as trial:
            if stream.type != "video":  # Some muxers need a picture, and Blu-ray's takes only one.
                trial.add_stream("mpeg2video" if muxer != "webm" else "libvpx", rate=25, width=16, height=16)
            copy_stream_tags(stream, trial.add_stream_from_template(stream, opaque=True))
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True


def _is_rebuilt(stream: Stream, source: InputContainer) -> bool:
    """Muxers make chapter, timecode and navigation tracks again by themselves."""
    is_chapters = (
        codec_name(stream) == "bin_data" and source.chapters() and stream.frames <= len(source.chapters()) + 1
    )
    is_timecode = "timecode" in stream.metadata and stream.frames <= 1
    return stream.type == "data" and bool(
        is_chapters or is_timecode or codec_name(stream) == "dvd_nav_packet"
    )


class _Copy:
    """An output stream that takes another's packets. Muxers refuse a time that does not increase."""

    def __init__(self, stream: Stream, container: Container, origin: Fraction) -> None:
        self.stream, self.container, self.origin = stream, container, origin
        self.shift, self.last, self.end = 0, -math.inf, 0

    def _keep_in_order(self, packet: av.Packet, stamp: int) -> None:
        if (self.last - stamp - self.shift) * packet.time_base > 1:  # The clock restarted.
            self.shift = self.end - stamp
        least = self.last + (not self.container.is_matroska)  # It allows a tie.
        self.last = packet.pts = packet.dts = int(max(stamp + self.shift, least))
        self.end = packet.dts + (packet.duration or 0)

    def take(self, packet: av.Packet | None) -> list[av.Packet]:
        if packet is None:
            return []
        start = round(self.origin / packet.time_base)
        packet.pts, packet.dts = (None if time is None else time - start for time in (packet.pts, packet.dts))
        is_cut_off = (
            packet.is_discard and ((packet.pts or 0) + (packet.duration or 0)) * packet.time_base < -_PRIMING
        )
        if is_cut_off and not self.container.is_quicktime:  # Only an edit list can hide it.
            return []
        if packet.dts is not None and packet.pts in (None, packet.dts):
            self._keep_in_order(packet, packet.dts)
        packet.stream = self.stream
        return [packet]


class SideStreams:
    """The output's streams beside the picture. `origin` is the source's time that becomes 0."""

    def __init__(self, path: Path, source: InputContainer, container: Container, origin: Fraction) -> None:
        self.source, self.container, self.origin = source, container, origin
        self.takers: dict[int, _Copy | Conversion] = {}
        self.notices: list[str] = []
        self.telemetry: list[bytes] = []  # The source's tracks, as `quicktime` needs them.
        has_data = source.streams.data and container.is_quicktime and source.format.name.startswith("mov")
        self._tracks = source_tracks(path) if has_data else {}

    def add(self, stream: Stream, output: OutputContainer) -> None:
        """Copy or convert one of the source's streams, or note that the container cannot hold it."""
        if _is_rebuilt(stream, self.source):
            return
        name = f"The {stream.type} stream {stream.index} ({codec_name(stream) or 'unknown'})"
        taker: _Copy | Conversion
        if stream.type == "data" and stream.id in self._tracks and stream.frames:
            taker = _Copy(output.add_data_stream("bin_data"), self.container, self.origin)
            taker.stream.time_base = stream.time_base
            self.telemetry.append(self._tracks[stream.id])
        elif fits(stream, self.container):
            taker = _Copy(output.add_stream_from_template(stream, opaque=True), self.container, self.origin)
        elif stream.type == "audio" and (encoder := encoder_for(stream, self.container)):
            taker = Conversion(stream, output, encoder, self.origin)
            how = "without loss" if taker.is_lossless else "with loss. MKV would keep it whole"
            self.notices.append(
                f"{name} cannot go in this output, so it was converted to {codec_name(taker.stream)} {how}."
            )
        else:
            self.notices.append(f"{name} was dropped, as it cannot go in this output.")
            return
        copy_stream_tags(stream, taker.stream, encoded=isinstance(taker, Conversion))
        self.takers[stream.index] = taker

    def packets(self) -> Iterator[av.Packet]:
        """All that is to be written, in the order of the source."""
        if self.takers:
            for packet in Demuxer(self.source).packets(*self.takers):
                yield from self.takers[packet.stream_index].take(packet)
        for taker in self.takers.values():
            yield from taker.take(None)
