"""The bytes of a signature. docs/signatures.md gives the format."""

import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from percodec.errors import Error
from percodec.media.files import AnyFile, is_file, reading
from percodec.media.limits import MAX_SIGNATURE_BYTES, read_at_most
from percodec.quality.reduced_reference.layouts import LAYOUTS

MAGIC, VERSION, SUFFIX = b"\x89PSG", 1, ".psig"
GROUP = 3  # A clip has one set of features for each group of this many frames.

_HEAD, _BLOCK, _CRC = struct.Struct("<4sBIII"), struct.Struct("<BI"), struct.Struct("<I")
_NAMES = {layout.tag: name for name, layout in LAYOUTS.items()}


@dataclass(frozen=True, eq=False)
class Signature:
    """Stacks of sets of features, by metric. An image has no `frames`."""

    width: int
    height: int
    frames: int
    features: Mapping[str, np.ndarray]

    def sets(self, metric: str) -> np.ndarray:
        """The features for one metric."""
        if metric not in self.features:
            raise Error(f"The signature serves {', '.join(self.features)}, but not {metric}.")
        return self.features[metric]

    def check_size(self, width: int, height: int) -> None:
        """Refuse a picture whose size is not the original's."""
        if (width, height) != (self.width, self.height):
            raise Error(
                f"The picture is {width}x{height}, but the one signed was {self.width}x{self.height}."
            )


def signature_bytes(signature: Signature) -> bytes:
    """Make a whole file."""
    packed = _HEAD.pack(MAGIC, VERSION, signature.width, signature.height, signature.frames)
    for name, sets in signature.features.items():
        packed += _BLOCK.pack(LAYOUTS[name].tag, 4 * sets.size) + sets.astype("<f4").tobytes()
    return packed + _CRC.pack(zlib.crc32(packed))


def _damaged(reason: str) -> Error:
    return Error(f"The signature is damaged: {reason}.")


def _check_start(data: bytes) -> None:
    if not data.startswith(MAGIC):
        raise Error("This is not a signature. `percodec signature` writes them.")
    if data[len(MAGIC) :] and (version := data[len(MAGIC)]) > VERSION:
        raise Error(
            f"The signature has format version {version}, but this percodec reads only up to {VERSION}: "
            "upgrade percodec."
        )


def _blocks(body: bytes) -> dict[int, bytes]:
    blocks, cursor = {}, _HEAD.size
    while cursor + _BLOCK.size <= len(body):
        tag, size = _BLOCK.unpack_from(body, cursor)
        if tag in blocks:
            raise _damaged("a block is repeated")
        cursor += _BLOCK.size + size
        blocks[tag] = body[cursor - size : cursor]
    if cursor != len(body):
        raise _damaged("its blocks do not fill it")
    return blocks


def _sets(name: str, block: bytes, frames: int) -> np.ndarray:
    layout = LAYOUTS[name]
    count, rest = divmod(len(block), 4 * layout.bands * len(layout.limits))
    expected = count == frames // GROUP if layout.of_clips else count <= 2 and not frames
    if rest or not count or not expected:
        raise _damaged(f"it has the wrong number of features for {name}")
    sets = np.frombuffer(block, "<f4").reshape(count, *layout.shape)
    if not layout.holds(sets):
        raise _damaged(f"a feature for {name} is out of range")
    return sets


def parse_signature(data: bytes) -> Signature:
    """Read the bytes of a signature. Blocks for metrics of a later release are skipped."""
    _check_start(data)
    body, check = data[: -_CRC.size], data[-_CRC.size :]
    if len(body) < _HEAD.size or _CRC.pack(zlib.crc32(body)) != check:
        raise _damaged("it is cut short, or fails its checksum")
    _, version, width, height, frames = _HEAD.unpack_from(body)
    blocks = _blocks(body)
    if not (version and width and height and blocks):
        raise _damaged("it has no version, no size or no features")
    features = {_NAMES[tag]: _sets(_NAMES[tag], blocks[tag], frames) for tag in _NAMES if tag in blocks}
    if not features:
        raise Error("The signature serves no metric that this release knows: upgrade percodec.")
    return Signature(width, height, frames, features)


def as_signature(signature: Signature | bytes | AnyFile) -> Signature:
    """Take a signature, its bytes or its file."""
    if isinstance(signature, Signature):
        return signature
    if isinstance(signature, bytes | bytearray | memoryview):
        return parse_signature(bytes(signature))
    if not is_file(signature):
        raise Error(f"A signature is bytes or a path or file object, not {type(signature).__name__}.")
    with reading(signature) as file:
        return parse_signature(read_at_most(file, MAX_SIGNATURE_BYTES, "signature"))
