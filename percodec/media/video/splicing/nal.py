"""The seam of H.264 and HEVC, whose streams are units with numbered parameter sets.

A patch's sets get numbers that the source does not use, and are declared beside the source's. So a decoder
holds both, wherever it starts.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from percodec.media.video.splicing.bits import escaped, unescaped
from percodec.media.video.splicing.seam import CannotSplice, Seam

# The code of a number from 15 to 30 is one byte longer than that of 0. So in a slice whose picture set
# is renumbered thus, all that follows keeps its place in its byte, and need not be read.
PICTURE_SET_OFFSET = 15
_NUMBERS = range(15, 0, -1)
# Captions and HDR10+, the maker's data, 3D packing, orientation, and HDR (ITU-T H.265, annex D).
_KEPT_MESSAGES = {4, 5, 45, 47, 137, 144, 147, 148}
_START = b"\0\0\1"


def _between_start_codes(data: bytes) -> list[bytes]:
    return [unit for part in data.split(_START)[1:] if (unit := part.rstrip(b"\0"))]


def counted(data: bytes, start: int, count: int, digits: int = 2) -> tuple[list[bytes], int]:
    """Up to `count` units that each follow their length, and where they end."""
    units: list[bytes] = []
    while len(units) < count and start < len(data):
        end = start + digits + int.from_bytes(data[start : start + digits])
        units.append(data[start + digits : end])
        start = end
    return units, start


def with_lengths(units: list[bytes], digits: int = 2) -> bytes:
    """The inverse of `counted`."""
    return b"".join(len(unit).to_bytes(digits) + unit for unit in units)


def _messages(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and all the bytes of each message in a unit of supplemental information."""
    place = 0
    while place < len(payload) - 1:
        start, numbers = place, [0, 0]
        for which in range(2):
            while payload[place] == 255:
                numbers[which], place = numbers[which] + 255, place + 1
            numbers[which], place = numbers[which] + payload[place], place + 1
        place += numbers[1]
        yield numbers[0], payload[start:place]


class NalSeam(Seam, ABC):
    """What the two codecs share."""

    wants_header = True
    HEADER: ClassVar[int]  # The bytes before a unit's payload.
    LENGTH_AT: ClassVar[int]  # The byte of the container's record that gives the width of lengths.
    SLICES: ClassVar[range]
    SETS: ClassVar[tuple[int, ...]]  # The picture set comes last.
    DELIMITER: ClassVar[int]
    MESSAGES: ClassVar[int]
    TRAILERS: ClassVar[tuple[int, ...]] = ()  # Units after the slices that a patch keeps.

    def __init__(self, extradata: bytes) -> None:
        super().__init__(extradata)
        self.digits = (extradata[self.LENGTH_AT] & 3) + 1 if extradata[:1] == b"\1" else 0
        self.has_headers_in_band = not self.digits
        self.sets: dict[tuple[int, int], bytes] = {}  # The source's latest, by kind and number.
        self._note_sets(self.read_record(extradata) if self.digits else _between_start_codes(extradata))
        self._numbers: dict[bytes, int] = {}
        self._number, self._patch_sets = 0, list[bytes]()
        self._has_dropped_sets = False

    @abstractmethod
    def kind(self, unit: bytes) -> int:
        """A unit's type."""

    @abstractmethod
    def set_number(self, unit: bytes) -> int:
        """A parameter set's own number."""

    @abstractmethod
    def renumbered(self, unit: bytes, number: int) -> bytes:
        """A patch's set or slice, with `number` for 0. Picture sets add `PICTURE_SET_OFFSET` to it."""

    @abstractmethod
    def read_record(self, record: bytes) -> list[bytes]:
        """The units in a container's record."""

    @abstractmethod
    def extended_record(self, record: bytes, sets: list[bytes]) -> bytes:
        """A container's record with more sets."""

    @abstractmethod
    def restarted(self, units: list[bytes]) -> list[bytes]:
        """A key frame, as one that begins a new sequence."""

    def units(self, packet: bytes) -> list[bytes]:
        """Split one of the source's packets."""
        if not self.digits:
            return _between_start_codes(packet)
        return [unit for unit in counted(packet, 0, len(packet), self.digits)[0] if unit]

    def joined(self, units: list[bytes]) -> bytes:
        """Make a packet like the source's."""
        return (
            with_lengths(units, self.digits)
            if self.digits
            else b"".join(b"\0" + _START + each for each in units)
        )

    def _note_sets(self, units: list[bytes]) -> bool:
        sets = {
            (self.kind(unit), self.set_number(unit)): unit for unit in units if self.kind(unit) in self.SETS
        }
        self.sets |= sets
        return bool(sets)

    def adopt(self, extradata: bytes) -> None:
        is_new = extradata not in self._numbers
        if is_new:
            taken = {number - PICTURE_SET_OFFSET * (kind == self.SETS[-1]) for kind, number in self.sets}
            free = [number for number in _NUMBERS if number not in {*taken, *self._numbers.values()}]
            if not free:
                raise CannotSplice("it has no room for more parameter sets")
            self._numbers[extradata] = free[0]
        self._number = self._numbers[extradata]
        sets = (unit for unit in _between_start_codes(extradata) if self.kind(unit) in self.SETS)
        self._patch_sets = [self.renumbered(unit, self._number) for unit in sets]
        if is_new and self.digits:
            self.extradata = self.extended_record(self.extradata, self._patch_sets)
        elif is_new:
            self.extradata += self.joined(self._patch_sets)

    def extras(self, replaced: bytes) -> list[bytes]:
        kept, units = [], self.units(replaced)
        self.has_headers_in_band |= self._note_sets(units)
        for unit in units:
            if self.kind(unit) in self.TRAILERS:
                kept.append(unit)
            elif self.kind(unit) == self.MESSAGES:
                messages = _messages(unescaped(unit)[self.HEADER :])
                if wanted := b"".join(message for kind, message in messages if kind in _KEPT_MESSAGES):
                    kept.append(escaped(self.message_header() + wanted + b"\x80"))
        return kept

    @abstractmethod
    def message_header(self) -> bytes:
        """The start of a unit of supplemental information, in the lowest layer."""

    def patched(self, packet: bytes, is_key: bool, extras: list[bytes], is_added: bool) -> bytes:
        slices = [unit for unit in _between_start_codes(packet) if self.kind(unit) in self.SLICES]
        # Captions must not come twice, but every frame needs its Dolby Vision data.
        messages = [unit for unit in extras if self.kind(unit) == self.MESSAGES and not is_added]
        sets = self._patch_sets if is_key and self.has_headers_in_band else []
        trailers = [unit for unit in extras if self.kind(unit) in self.TRAILERS]
        return self.joined(
            [*sets, *messages, *(self.renumbered(each, self._number) for each in slices), *trailers]
        )

    def dropped(self, packet: bytes) -> None:
        self._has_dropped_sets |= self._note_sets(self.units(packet))

    def resumed(self, packet: bytes, leading: int) -> bytes:
        units = self.units(packet)
        self._note_sets(units)
        units = self.restarted(units)
        if self._has_dropped_sets:  # This frame or later ones may rely on them.
            start = int(self.kind(units[0]) == self.DELIMITER)
            others = [unit for unit in units[start:] if self.kind(unit) not in self.SETS]
            units = [*units[:start], *(unit for _, unit in sorted(self.sets.items())), *others]
        self._has_dropped_sets = False
        return self.joined(units)

    def copied(self, packet: memoryview, is_key: bool) -> bytes | None:
        if is_key:
            self._note_sets(self.units(bytes(packet)))
        return None
