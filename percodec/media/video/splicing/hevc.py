"""The seam of HEVC. Sections are those of ITU-T H.265, and the record is that of ISO/IEC 14496-15."""

from percodec.media.video.splicing.bits import Bits, golomb
from percodec.media.video.splicing.nal import PICTURE_SET_OFFSET, NalSeam, counted, with_lengths
from percodec.media.video.splicing.seam import CannotSplice

_VPS, _SPS, _PPS = 32, 33, 34
_RANDOM_ACCESS, _BROKEN_LINK, _CLEAN_ACCESS = range(16, 24), 18, 21
_DOLBY_VISION = 62
_ARRAYS_AT = 22  # In the record.


def _pass_profile(bits: Bits) -> None:
    """From after a sequence set's video set number to its own number (7.3.2.2 and 7.3.3)."""
    layers = bits.fixed(3)
    bits.fixed(1 + 96)
    stated = [(bits.fixed(1), bits.fixed(1)) for _ in range(layers)]
    bits.fixed(2 * (8 - layers) * bool(layers) + sum(88 * profile + 8 * level for profile, level in stated))


def _arrays(record: bytes) -> list[tuple[int, list[bytes]]]:
    arrays, place = [], _ARRAYS_AT + 1
    for _ in range(record[_ARRAYS_AT]):
        units, end = counted(record, place + 3, int.from_bytes(record[place + 1 : place + 3]))
        arrays.append((record[place], units))
        place = end
    return arrays


class HevcSeam(NalSeam):
    """An open group after a patch is marked as a broken link, which is what the standard has for splices."""

    HEADER, LENGTH_AT, SLICES, SETS, DELIMITER, MESSAGES = 2, 21, range(32), (_VPS, _SPS, _PPS), 35, 39
    TRAILERS = (_DOLBY_VISION,)

    def kind(self, unit: bytes) -> int:
        return unit[0] >> 1 & 63

    def message_header(self) -> bytes:
        return bytes([self.MESSAGES << 1, 1])

    def set_number(self, unit: bytes) -> int:
        bits = Bits(unit, 16)
        if unit[0] & 1 or unit[1] >> 3:
            raise CannotSplice("it has several layers")
        if self.kind(unit) == _PPS:
            return bits.unsigned()
        video_set = bits.fixed(4)
        if self.kind(unit) == _VPS:
            return video_set
        _pass_profile(bits)
        return bits.unsigned()

    def renumbered(self, unit: bytes, number: int) -> bytes:
        bits, kind = Bits(unit, 16), self.kind(unit)
        if kind in (_VPS, _SPS):
            bits.fixed(4)
            bits.replace(f"{number:04b}")
        else:
            bits.fixed(0 if kind == _PPS else 1 + (kind in _RANDOM_ACCESS))
            bits.unsigned()
            bits.replace(golomb(number + PICTURE_SET_OFFSET))
        if kind == _SPS:
            _pass_profile(bits)
        if kind in (_SPS, _PPS):
            bits.unsigned()
            bits.replace(golomb(number))
        return bits.edited()

    def read_record(self, record: bytes) -> list[bytes]:
        return [unit for _, units in _arrays(record) for unit in units]

    def extended_record(self, record: bytes, sets: list[bytes]) -> bytes:
        arrays = _arrays(record)
        arrays += [(kind, []) for kind in self.SETS if kind not in [head & 63 for head, _ in arrays]]
        extended = record[:_ARRAYS_AT] + bytes([len(arrays)])
        for head, units in arrays:
            units = units + [unit for unit in sets if self.kind(unit) == head & 63]
            extended += bytes([head]) + len(units).to_bytes(2) + with_lengths(units)
        return extended

    def restarted(self, units: list[bytes]) -> list[bytes]:
        def restart(unit: bytes) -> bytes:
            kind = self.kind(unit)
            if kind not in _RANDOM_ACCESS:
                raise CannotSplice("its key frames depend on earlier ones")
            kind = _BROKEN_LINK if kind == _CLEAN_ACCESS else kind
            # The cleared bit would let a decoder discard the patch's last frames unseen (7.4.7.1).
            return bytes([unit[0] & 0x81 | kind << 1, unit[1], unit[2] & 0xBF]) + unit[3:]

        return [restart(unit) if self.kind(unit) in self.SLICES else unit for unit in units]
