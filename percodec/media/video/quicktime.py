"""Mend what FFmpeg cannot write in MP4 and MOV: data tracks' descriptions, and the end of an edit list.

It writes only GoPro's telemetry. So every camera's is written as that, and then described as it was.
"""

import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

_PARENTS = (b"trak", b"mdia", b"minf", b"stbl")
_DESCRIPTION = (b"mdia", b"minf", b"stbl", b"stsd")
_HANDLER = (b"mdia", b"hdlr")
_MEDIA_HEADERS = (b"gmhd", b"nmhd")


def _movie(file: BinaryIO) -> tuple[int, bytes]:
    """Where the box that describes the movie starts, and its body."""
    start = 0
    while file.seek(start) == start and len(head := file.read(16)) >= 8:
        size, name = struct.unpack_from(">I4s", head)
        skip, size = (16, int.from_bytes(head[8:])) if size == 1 else (8, size)
        if name == b"moov":
            file.seek(start + skip)
            return start, file.read(size - skip if size else -1)
        if size < 8:
            break
        start += size
    return start, b""


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while start + 8 <= len(data) and (size := int.from_bytes(data[start : start + 4])) >= 8:
        yield data[start + 4 : start + 8], data[start + 8 : start + size]
        start += size


def _box(name: bytes, body: bytes) -> bytes:
    return (len(body) + 8).to_bytes(4) + name + body


def _inside(data: bytes, path: tuple[bytes, ...]) -> bytes:
    for name in path:
        data = dict(_boxes(data)).get(name, b"")
    return data


def source_tracks(path: Path) -> dict[int, bytes]:
    """The body of each track that has a description, by its number."""
    with path.open("rb") as file:
        tracks = [body for name, body in _boxes(_movie(file)[1]) if name == b"trak"]
    headers = [(_inside(track, (b"tkhd",)), track) for track in tracks if _inside(track, _DESCRIPTION)]
    return {
        int.from_bytes(head[20:24] if head[:1] == b"\1" else head[12:16]): track for head, track in headers
    }


def _described(data: bytes, model: bytes, path: tuple[bytes, ...] = ()) -> bytes:
    """A track, or the part of one at `path`, with the description and the handler of `model`."""
    boxes = []
    for name, body in _boxes(data):
        if name in _PARENTS:
            body = _described(body, model, (*path, name))
        elif (*path, name) in (_DESCRIPTION, _HANDLER):
            body = _inside(model, (*path, name)) or body
        elif name in _MEDIA_HEADERS:
            name, body = next(
                (each for each in _boxes(_inside(model, path)) if each[0] in _MEDIA_HEADERS), (name, body)
            )
        boxes.append(_box(name, body))
    return b"".join(boxes)


def describe_data_tracks(path: Path, models: list[bytes]) -> None:
    """Describe the telemetry tracks of a file whose movie box comes last as `models`, in their order."""
    with path.open("rb+") as file:
        start, movie = _movie(file)
        waiting, boxes = list(models), []
        for name, body in _boxes(movie):
            is_data = name == b"trak" and _inside(body, _DESCRIPTION)[12:16] == b"gpmd"
            boxes.append(_box(name, _described(body, waiting.pop(0)) if is_data and waiting else body))
        file.seek(start)
        file.write(_box(b"moov", b"".join(boxes)))
        file.truncate()


def _number_at(body: bytes, short: int, long: int) -> slice:
    """Where a time lies in a box: at `short` in version 0, and at `long`, twice as wide, in version 1."""
    return slice(long, long + 8) if body[0] == 1 else slice(short, short + 4)


def _with_number(body: bytes, place: slice, number: int) -> bytes:
    return body[: place.start] + number.to_bytes(place.stop - place.start) + body[place.stop :]


def _length(track: bytes) -> int:
    header = _inside(track, (b"tkhd",))
    return int.from_bytes(header[_number_at(header, 20, 28)])


def _ended(track: bytes, length: int) -> bytes:
    """A track whose last edit (ISO/IEC 14496-12, 8.6.6) lasts at most `length`."""
    header, edits = _inside(track, (b"tkhd",)), _inside(track, (b"edts", b"elst"))
    last = _number_at(edits or b"\0", len(edits) - 12, len(edits) - 20)
    if (excess := int.from_bytes(edits[last]) - length) <= 0:
        return track
    shorter = _with_number(header, _number_at(header, 20, 28), max(_length(track) - excess, length))
    return track.replace(header, shorter, 1).replace(edits, _with_number(edits, last, length), 1)


def end_tracks(path: Path, picture: Fraction | None, others: Fraction) -> None:
    """Hide what comes after so many seconds: of the first video track, and of each other track."""
    with path.open("rb+") as file:
        start, movie = _movie(file)
        header, boxes, is_first = _inside(movie, (b"mvhd",)), list(_boxes(movie)), True
        scale = int.from_bytes(header[20:24] if header[0] == 1 else header[12:16])
        for place, (name, body) in enumerate(boxes):
            is_picture = name == b"trak" and is_first and _inside(body, _HANDLER)[8:12] == b"vide"
            if name == b"trak" and (seconds := picture if is_picture else others):
                boxes[place] = name, _ended(body, int(seconds * scale))
            is_first &= not is_picture
        longest = max(_length(body) for name, body in boxes if name == b"trak")
        header = _with_number(header, _number_at(header, 16, 24), longest)
        file.seek(start)
        file.write(
            _box(b"moov", b"".join(_box(name, header if name == b"mvhd" else body) for name, body in boxes))
        )
