"""Carry everything but the picture from one video file to another: sound, subtitles, chapters and tags."""

import io
import math

import av
from av.container import InputContainer, OutputContainer
from av.stream import Stream

from percodec.errors import notify
from percodec.media.video.ffmpeg import open_container

_FILE_TAGS = ("major_brand", "minor_version", "compatible_brands", "encoder")
_ENCODING_TAGS = ("encoder", "bps", "duration", "number_of_", "_statistics_", "alpha_mode")
_USUAL_MP4_TAGS = {
    *("title", "artist", "album", "album_artist", "composer", "comment", "genre", "copyright", "date"),
    *("description", "synopsis", "show", "track", "disc", "creation_time", "location", "location-eng"),
}


def _without(tags: dict[str, str], stale: tuple[str, ...]) -> dict[str, str]:
    return {name: value for name, value in tags.items() if not name.lower().startswith(stale)}


def copy_file_tags(source: InputContainer, output: OutputContainer) -> None:
    """Copy the chapters, and the tags that stay true."""
    output.metadata.update(_without(source.metadata, _FILE_TAGS))
    if output.format.name in ("mp4", "mov") and {name.lower() for name in output.metadata} - _USUAL_MP4_TAGS:
        output.container_options["movflags"] = "use_metadata_tags"
    if chapters := source.chapters():
        output.set_chapters(chapters)
        if output.format.name in ("avi", "yuv4mpegpipe"):
            notify("The chapters were dropped, as this container holds none. MKV does.")


def copy_stream_tags(source: Stream, output: Stream, *, encoded: bool = False) -> None:
    """Copy a stream's title, language and flags. If it is `encoded` anew, its statistics are dropped."""
    output.metadata.update(_without(source.metadata, _ENCODING_TAGS if encoded else ()))
    output.disposition = source.disposition


def _fits(stream: Stream, muxer: str) -> bool:
    """Muxers refuse some streams only as they write their header."""
    if muxer == "yuv4mpegpipe" or (stream.type == "attachment" and muxer != "matroska"):
        return False
    try:
        with open_container(io.BytesIO(), "w", format=muxer) as trial:
            trial.add_stream("mpeg4" if muxer != "webm" else "libvpx", rate=25, width=16, height=16)
            copy_stream_tags(stream, trial.add_stream_from_template(stream, opaque=True))
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True


def _is_rebuilt(stream: Stream, source: InputContainer) -> bool:
    """QuickTime keeps chapters and the timecode as tracks, which the muxer makes again from the tags."""
    is_chapter_track = getattr(stream, "name", None) == "bin_data" and bool(source.chapters())
    return stream.type == "data" and (is_chapter_track or "timecode" in stream.metadata)


class StreamCopy:
    """An output stream that takes another's packets. Muxers refuse a time that does not increase."""

    def __init__(self, stream: Stream, output: OutputContainer) -> None:
        self.output, self.stream = output, output.add_stream_from_template(stream, opaque=True)
        copy_stream_tags(stream, self.stream)
        self.shift, self.last, self.end = 0, -math.inf, 0

    def _keep_in_order(self, packet: av.Packet, stamp: int) -> None:
        if (self.last - stamp - self.shift) * packet.time_base > 1:  # The clock restarted.
            self.shift = self.end - stamp
        least = self.last + (self.output.format.name not in ("matroska", "webm"))  # These allow a tie.
        self.last = packet.pts = packet.dts = int(max(stamp + self.shift, least))
        self.end = packet.dts + (packet.duration or 0)

    def write(self, packet: av.Packet) -> None:
        """Copy a packet's bytes unchanged."""
        if packet.dts is not None and packet.pts in (None, packet.dts):
            self._keep_in_order(packet, packet.dts)
        packet.stream = self.stream
        self.output.mux(packet)


def add_copy(stream: Stream, source: InputContainer, output: OutputContainer) -> StreamCopy | None:
    """Add a stream that takes another's packets, or say that the container cannot hold it."""
    if _is_rebuilt(stream, source):
        return None
    if stream.type == "data" or not _fits(stream, output.format.name):
        codec = f" ({stream.codec_context.name})" if stream.codec_context else ""
        notify(f"The {stream.type} stream {stream.index}{codec} was dropped, as it cannot go in this output.")
        return None
    return StreamCopy(stream, output)
