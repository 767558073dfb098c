"""Encode every frame anew, as a video file that is like its source in all else."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np

from percodec.errors import Error
from percodec.media.video.clips import Clip
from percodec.media.video.containers import CONTAINERS, Container
from percodec.media.video.edit import Edit
from percodec.media.video.encoders import LOSSLESS_CODECS, by_preference
from percodec.media.video.encoding import Encoding, Setup, fit
from percodec.media.video.frames import Frame, FrameFormat
from percodec.media.video.likeness import Likeness
from percodec.media.video.muxing import Draft, drafting
from percodec.media.video.video_file import VideoFile

_TICKS = 60_000  # In a second, at most, of a clock that is not the source's.
_GROWTH = 1.15  # The most that the picture's bytes are meant to grow.
_THRIFTY = ("hevc", "vp9", "av1")  # Other codecs need half as many bytes again for the same picture.
_SAMPLES, _SAMPLE = 4, 60  # The runs of frames on which the quality is set, and their usual length.
_UNSEEN = -1.0  # Octaves. The quality where no source's size sets it.
_CONTAINER_DATA = {
    "SPHERICAL",
    "STEREO3D",
    "ICC_PROFILE",
    "MASTERING_DISPLAY_METADATA",
    "CONTENT_LIGHT_LEVEL",
}


def _setup(clip: Clip, path: Path, rate: Fraction, lossless: bool) -> Setup:
    """The source's codec if it will do, or else the container's most usual one that does."""
    container, like, form = CONTAINERS[path.suffix.lower()], Likeness.of(clip), clip.format
    has_header = container.is_quicktime or container.is_matroska
    for encoder in by_preference(container, like.codec, lossless):
        is_vpx = encoder.codec in ("vp8", "vp9")
        if is_vpx and form.has_alpha and (lossless or not container.is_matroska):
            continue
        for options in like.choices(encoder):
            flat = {"bf": "0"} if container.fixed_rate else {}  # AVI has no times for reordered frames.
            if (setup := Setup(encoder, options | flat, form, like, rate, has_header)).opens():
                return setup
    raise Error(
        f"{path}: No {'lossless ' * lossless}encoder for this container keeps {form.width}x{form.height} "
        f"frames of {form.pixel_format}. Name an output that ends in .mkv."
    )


def _samples(clip: VideoFile) -> list[range]:
    """Runs of whole groups from all over the clip. Of a very long group, only the start."""
    entries = clip.index.entries
    spread = np.linspace(0, entries[-1], _SAMPLES, endpoint=False)
    runs: list[range] = []
    for start in np.unique(entries[clip.index.group_to_decode(spread)]).tolist():
        stop = int(entries[min(np.searchsorted(entries, start + _SAMPLE // 2), len(entries) - 1)])
        if not runs or start >= runs[-1].stop:
            runs.append(range(start, min(stop, start + 2 * _SAMPLE)))
    return runs


def _quality(clip: Clip, setup: Setup) -> float:
    """The setting at which samples of the source come out at about their own size."""
    if not (isinstance(clip, VideoFile) and setup.encoder.dial) or clip.codec in LOSSLESS_CODECS:
        return _UNSEEN
    runs = _samples(clip)
    growth = _GROWTH * (1.5 if clip.codec in _THRIFTY and setup.encoder.codec not in _THRIFTY else 1)

    def size_at(octaves: float) -> int:
        encoded = (Encoding(setup, octaves).packets(clip.frames_at(np.array(run))) for run in runs)
        return sum(packet.size for packets in encoded for packet in packets)

    return fit(setup.encoder.dial, size_at, growth * sum(map(clip.index.size_of, runs)))


def _add_video(
    encoding: Encoding, container: Container, time_base: Fraction, output: Any, source: Any
) -> Any:
    setup, made = encoding.setup, encoding.stream
    # Only a copy of the source's stream has what its container said of the picture.
    inherits = setup.like.codec == setup.encoder.codec and _CONTAINER_DATA & setup.like.side_data.keys()
    if inherits and "DOVI_RPU_BUFFER" not in setup.like.side_data:
        stream = output.add_stream_from_template(source, opaque=True)
        for name in ("extradata", "pix_fmt", "width", "height"):
            setattr(stream.codec_context, name, getattr(made.codec_context, name))
    else:
        stream = output.add_stream_from_template(made, opaque=True)
        if setup.form.display_matrix:
            stream.set_display_matrix(setup.form.display_matrix)
    stream.time_base, stream.codec_context.framerate = time_base, setup.rate
    if setup.form.pixel_aspect:
        stream.codec_context.sample_aspect_ratio = setup.form.pixel_aspect
    if setup.encoder.codec == "hevc" and container.is_quicktime:
        stream.codec_context.codec_tag = "hvc1"  # Apple's players take no other.
    elif setup.encoder.codec == "prores":
        stream.codec_context.codec_tag = made.codec_context.codec_tag
    return stream


def _ticks(edit: Edit, draft: Draft, rate: Fraction, time_base: Fraction) -> np.ndarray:
    """The time of each frame on the output's clock, and then the end."""
    ticks = draft.ticks(edit.times, time_base)
    if draft.container.muxer == "yuv4mpegpipe":  # It has no clock.
        ticks = ticks[0] + np.arange(len(ticks))
    if np.ptp((ticks * float(time_base) - edit.times)[:-1]) * rate > 0.25:
        draft.notices.append(
            "Some frames' times were changed, as this container needs a steady rate. MKV does not."
        )
    return ticks


def _timed(packets: Iterable[av.Packet], ticks: np.ndarray, time_base: Fraction) -> Iterator[av.Packet]:
    for packet in packets:
        shown, decoded = packet.pts or 0, packet.dts or 0
        early = min(decoded, 0) * int(ticks[1] - ticks[0])
        packet.pts, packet.dts = int(ticks[shown]), int(ticks[max(decoded, 0)]) + early
        packet.duration, packet.time_base = int(ticks[shown + 1] - ticks[shown]), time_base
        yield packet


def _watched(
    frames: Iterable[Frame], form: FrameFormat, draft: Draft, advance: Callable[[], None]
) -> Iterator[Frame]:
    scaled = f"The picture changes its size, so all of it was scaled to {form.width}x{form.height}."
    for frame in frames:
        if form.sized_as(frame.planes) != form and scaled not in draft.notices:
            draft.notices.append(scaled)
        yield frame
        advance()


def encode_whole(clip: Clip, edit: Edit, path: Path, lossless: bool, advance: Callable[[], None]) -> None:
    """Write a video file, whole or not at all, and call `advance` after each frame."""
    setup = _setup(clip, path, rate := edit.rate or clip.rate, lossless)
    with drafting(clip, path) as draft:
        if draft.container.fixed_rate:
            time_base = 1 / rate
        elif edit.rate is None and isinstance(clip, VideoFile):
            time_base = clip.time_base
        else:
            time_base = Fraction(1, rate.numerator * max(_TICKS // rate.numerator, 1))
        old, new = setup.like.codec, setup.encoder.codec
        if old and old != new and not setup.encoder.lossless:
            draft.notices.append(f"The video is encoded as {new}, because {old} cannot be written here.")
        encoding, ticks = Encoding(setup, _quality(clip, setup)), _ticks(edit, draft, rate, time_base)
        with contextlib.closing(edit.frames(range(len(edit.places)))) as frames:
            packets = encoding.packets(_watched(frames, clip.format, draft, advance))
            draft.write(
                partial(_add_video, encoding, draft.container, time_base), _timed(packets, ticks, time_base)
            )
