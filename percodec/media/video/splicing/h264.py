"""The seam of H.264. The record is that of ISO/IEC 14496-15."""

from functools import lru_cache

from percodec.media.video.splicing.bits import Bits, golomb
from percodec.media.video.splicing.h264_slices import (
    IDR,
    Picture,
    Renumbering,
    Sequence,
    read_picture,
    read_sequence,
)
from percodec.media.video.splicing.nal import PICTURE_SET_OFFSET, NalSeam, counted, with_lengths
from percodec.media.video.splicing.seam import CannotSplice

_SPS, _PPS = 7, 8
_SECOND_VIEW = (15, 20)
_read_sequence, _read_picture = lru_cache(read_sequence), lru_cache(read_picture)


class H264Seam(NalSeam):
    """Parameter sets may change only at an IDR frame. So an open group after a patch is given one."""

    HEADER, LENGTH_AT, SLICES, SETS, DELIMITER, MESSAGES = 1, 4, range(1, 6), (_SPS, _PPS), 9, 6
    _renumbering: Renumbering | None = None
    _leading = 0

    def kind(self, unit: bytes) -> int:
        if unit[0] & 31 in _SECOND_VIEW:
            raise CannotSplice("it has several layers")
        return unit[0] & 31

    def message_header(self) -> bytes:
        return bytes([self.MESSAGES])

    def set_number(self, unit: bytes) -> int:
        return Bits(unit, 32 if self.kind(unit) == _SPS else 8).unsigned()

    def renumbered(self, unit: bytes, number: int) -> bytes:
        kind = self.kind(unit)
        bits = Bits(unit, 32 if kind == _SPS else 8)
        bits.skip(2 * (kind in self.SLICES))
        if kind != _SPS:
            bits.unsigned()
            bits.replace(golomb(number + PICTURE_SET_OFFSET))
        if kind in self.SETS:
            bits.unsigned()
            bits.replace(golomb(number))
        return bits.edited()

    def _parts(self, record: bytes) -> tuple[list[bytes], bytes]:
        sequences, place = counted(record, 6, record[5] & 31)
        pictures, end = counted(record, place + 1, record[place])
        return sequences + pictures, record[end:]

    def read_record(self, record: bytes) -> list[bytes]:
        return self._parts(record)[0]

    def extended_record(self, record: bytes, sets: list[bytes]) -> bytes:
        units, rest = self._parts(record)
        sequences, pictures = (
            [unit for unit in units + sets if self.kind(unit) == kind] for kind in self.SETS
        )
        head = record[:5] + bytes([0xE0 | len(sequences)])
        return head + with_lengths(sequences) + bytes([len(pictures)]) + with_lengths(pictures) + rest

    def _sets_of(self, number: int) -> tuple[Sequence, Picture]:
        picture = _read_picture(self.sets[_PPS, number])
        return _read_sequence(self.sets[_SPS, picture.sequence]), picture

    def _rewritten(self, units: list[bytes], is_key: bool) -> list[bytes]:
        if any(self.kind(unit) == IDR for unit in units):
            self._renumbering = None
        if not (renumbering := self._renumbering):
            return units
        return [renumbering.slice(unit, is_key) if self.kind(unit) in self.SLICES else unit for unit in units]

    def restarted(self, units: list[bytes]) -> list[bytes]:
        self._renumbering = Renumbering(self._sets_of)
        return self._rewritten(units, True)

    def resumed(self, packet: bytes, leading: int) -> bytes:
        self._leading = leading
        return super().resumed(packet, leading)

    def dropped(self, packet: bytes) -> None:
        super().dropped(packet)
        if self._leading and self._renumbering:
            self._leading -= 1
            self._renumbering.skip(
                next(unit for unit in self.units(packet) if self.kind(unit) in self.SLICES)
            )

    def copied(self, packet: memoryview, is_key: bool) -> bytes | None:
        if not self._renumbering:
            return super().copied(packet, is_key)
        units = self.units(bytes(packet))
        self._note_sets(units)
        return self.joined(self._rewritten(units, False))
