"""The work of one task: one codec on one clip, at each of its settings."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from percodec.errors import Error, notify
from percodec.evaluation.benchmark.points import cell, costs, cpu_seconds, sweep_points, unless_refused
from percodec.evaluation.codecs.adapter import ClipCodec, Setting, digest
from percodec.evaluation.codecs.clip_files import PlainClip, stream_bytes, write_plain
from percodec.evaluation.codecs.programs import Meter
from percodec.media.limits import check_pixel_count
from percodec.media.video.clips import RAW_SUFFIX, Clip, open_clip
from percodec.media.video.video_file import VideoFile
from percodec.quality.inputs import check_size
from percodec.quality.registry import Metric
from percodec.quality.video.comparison import Pairing, compare_frames
from percodec.runtime.notices import collecting_notices


@dataclass(frozen=True)
class Original:
    """A clip's path, and its bytes for a worker that has another disk."""

    path: Path
    data: bytes | None


def load(path: Path, travels: bool) -> tuple[Original, bytes]:
    """A clip for the worker, and its digest for the ledger. A raw file's name says how to read it."""
    content = digest([path]) + ascii(path.name) * (path.suffix.lower() == RAW_SUFFIX)
    return Original(path.absolute(), path.read_bytes() if travels else None), content.encode()


@contextmanager
def _calling(path: Path, prefix: str) -> Iterator[None]:
    """Put `prefix` in place of a file's path, which may be a scratch file's, in errors and notices."""
    try:
        with collecting_notices() as notices:
            yield
    except Error as error:
        if not str(error).startswith(f"{path}: "):
            raise
        raise Error(prefix + str(error).removeprefix(f"{path}: ")) from error
    for text in notices:
        notify(prefix + text.removeprefix(f"{path}: "))


def _prepare(original: Original, scratch: Path, max_pixels: int) -> PlainClip:
    path = original.path
    if original.data is not None:
        path = scratch / "sent" / path.name
        path.parent.mkdir()
        path.write_bytes(original.data)
    with _calling(path, ""):
        clip = open_clip(path)
        check_pixel_count(clip.format.width, clip.format.height, max_pixels)
        return write_plain(clip, scratch / "input.y4m")


def _checked(path: Path, source: PlainClip) -> Clip:
    """Decode a clip once, and see that it has the frames of its source."""
    clip = VideoFile(path)
    clip.has_clock = False  # Frames are paired in order, and a bare stream may state no rate.
    found = sum(1 for _ in clip.frames()), clip.format.width, clip.format.height
    if found != (wanted := (source.frames, source.format.width, source.format.height)):
        raise Error(
            "The decoded clip has {} frames of {}x{}, but the original {} of {}x{}.".format(*found, *wanted)
        )
    return clip


def _scores(source: PlainClip, clip: Clip, metrics: Sequence[Metric]) -> dict[str, float]:
    meters = {m.name: m.function for m in metrics if isinstance(m.function, Meter) and m.function.takes_clips}
    streamed = [metric for metric in metrics if metric.name not in meters]
    found = compare_frames(source.open(), clip, streamed, Pairing()).scores
    scores = {name: each.value for name, each in found.items()}
    if meters:
        decoded = write_plain(clip, source.path.with_name("judged.y4m")).path
        scores |= {name: meter.of_files(source.path, decoded) for name, meter in meters.items()}
    return scores


def _point(
    codec: ClipCodec, source: PlainClip, metrics: Sequence[Metric], setting: Setting
) -> dict[str, Any]:
    start = cpu_seconds()
    coded = codec.encode(source.path, setting)
    middle = cpu_seconds()
    decoded = codec.decode(coded) if codec.decode else coded
    ended = cpu_seconds()
    with _calling(decoded, f"The output of {codec.name}: "):
        clip = _checked(decoded, source)
        ended = ended if codec.decode else cpu_seconds()
        scores = _scores(source, clip, metrics)
    size, form = stream_bytes(coded), source.format
    spent = costs(size, form.width * form.height * source.frames, start, middle, ended)
    rate = cell(float(8 * size * source.rate / source.frames / 1000))
    return spent | {"kbps": rate} | {name: cell(value) for name, value in scores.items()}


def measure(
    original: Original, codec: ClipCodec, metrics: Sequence[Metric], max_pixels: int
) -> dict[str, Any]:
    """Sweep a codec over a clip. Only a bad clip raises: a setting that fails is listed."""
    with tempfile.TemporaryDirectory(prefix="percodec-") as scratch:
        source = _prepare(original, Path(scratch), max_pixels)
        width, height = source.format.width, source.format.height
        fitting = [m for m in metrics if unless_refused(m, partial(check_size, m, height, width)) is None]
        found = sweep_points(codec, codec.sweep, partial(_point, codec, source, fitting))
    found["points"] = [dict.fromkeys(metric.name for metric in metrics) | point for point in found["points"]]
    return {"width": width, "height": height, "frames": source.frames, **found}
