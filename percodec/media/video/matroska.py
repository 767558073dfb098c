"""The two parts of a Matroska track that PyAV 18 cannot reach: its chroma siting and its display size."""

import io
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av

from percodec.media.video.ffmpeg import open_container

ROOM = " " * 24  # After a track's title, it leaves the bytes that `set_pixel_aspect` needs.

_SEGMENT, _TRACKS, _TRACK, _NAME, _VIDEO, _VOID = 0x18538067, 0x1654AE6B, 0xAE, 0x536E, 0xE0, 0xEC
_WIDTH, _HEIGHT, _DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = 0xB0, 0xBA, 0x54B0, 0x54BA, 0x54B2
_COLOUR, _SITING_ACROSS, _SITING_DOWN = 0x55B0, 0x55B7, 0x55B8
_SITINGS = {(1, 2): "left", (2, 2): "center", (1, 1): "topleft", (2, 1): "top"}
_HEAD = 1 << 22  # Bytes. FFmpeg writes the tracks first.


def _number(data: bytes, start: int) -> tuple[int, int]:
    """An EBML number, with the bit that marks its length, and its end."""
    end = start + 9 - data[start].bit_length()
    return int.from_bytes(data[start:end]), end


def _elements(data: bytes, within: slice) -> Iterator[tuple[int, slice]]:
    start = within.start
    while start < min(within.stop, len(data)):
        name, middle = _number(data, start)
        size, body = _number(data, middle)
        start = body + size - (1 << 7 * (body - middle))
        yield name, slice(body, start)


def _find(data: bytes, within: slice, *path: int) -> Iterator[slice]:
    for name, body in _elements(data, within):
        if name == path[0]:
            yield from _find(data, body, *path[1:]) if path[1:] else [body]


def _tracks(data: bytes) -> Iterator[slice]:
    return _find(data, slice(0, len(data)), _SEGMENT, _TRACKS, _TRACK)


def _children(data: bytes) -> dict[int, bytes]:
    return {name: data[body] for name, body in _elements(data, slice(0, len(data)))}


def _element(name: int, body: bytes, digits: int = 3) -> bytes:
    return name.to_bytes((name.bit_length() + 7) // 8) + (len(body) | 1 << 7 * digits).to_bytes(digits) + body


def chroma_siting(stream: av.VideoStream) -> str | None:
    """FFmpeg's name for where a stream's chroma samples lie, as a Matroska header of it would say."""
    file = io.BytesIO()
    try:
        with open_container(file, "w", format="matroska", container_options={"allow_raw_vfw": "1"}) as trial:
            trial.add_stream_from_template(stream, opaque=True)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return None
    header = file.getvalue()
    for track in _tracks(header):
        for colour in _find(header, track, _VIDEO, _COLOUR):
            stated = _children(header[colour])
            across, down = (int.from_bytes(stated.get(name, b"")) for name in (_SITING_ACROSS, _SITING_DOWN))
            return _SITINGS.get((across, down))
    return None


def _stretched(video: bytes, aspect: Fraction) -> bytes:
    stated = _children(video)
    if _DISPLAY_WIDTH in stated:
        return video
    width, height = (int.from_bytes(stated[name]) for name in (_WIDTH, _HEIGHT))
    if (width * aspect).denominator == 1:
        size = {_DISPLAY_WIDTH: int(width * aspect), _DISPLAY_HEIGHT: height}
    elif (height / aspect).denominator == 1:
        size = {_DISPLAY_WIDTH: width, _DISPLAY_HEIGHT: int(height / aspect)}
    else:  # Players scale to the ratio of the two.
        shape = (width * aspect / height).limit_denominator(1 << 16)
        size = {_DISPLAY_WIDTH: shape.numerator, _DISPLAY_HEIGHT: shape.denominator}
    stated.pop(_DISPLAY_UNIT, None)
    stated |= {name: value.to_bytes(3) for name, value in size.items()}
    return b"".join(_element(name, body, 1 + (len(body) > 126)) for name, body in stated.items())


def set_pixel_aspect(path: Path, aspect: Fraction) -> None:
    """Give a display size to the track whose title ends in `ROOM`. The file must have no checksums."""
    with path.open("rb+") as file:
        head = file.read(_HEAD)
        track = next(
            each
            for each in _tracks(head)
            if any(head[name].endswith(ROOM.encode()) for name in _find(head, each, _NAME))
        )
        parts, start = [], track.start
        for name, body in _elements(head, track):
            if name == _VIDEO:
                parts.append(_element(name, _stretched(head[body], aspect)))
            elif name != _NAME:
                parts.append(head[start : body.stop])
            elif title := head[body][: -len(ROOM)]:
                parts.append(_element(name, title))
            start = body.stop
        entry = b"".join(parts)
        file.seek(track.start)
        file.write(entry + _element(_VOID, bytes(track.stop - track.start - len(entry) - 2), 1))
