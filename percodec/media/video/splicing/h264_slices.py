"""Renumber the slices of H.264, so that a key frame in mid-sequence can begin a new one.

Only headers change, so the frames decode as before. Sections are those of ITU-T H.264.
"""

from collections.abc import Callable
from typing import NamedTuple

from percodec.media.video.splicing.bits import Bits, golomb
from percodec.media.video.splicing.seam import CannotSplice

IDR = 5
_P, _B, _I = range(3)
_PROFILES_WITH_CHROMA_FORMAT = {44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244}
_MARKING_ARGUMENTS = {1: 1, 2: 1, 3: 2, 4: 1, 6: 1}  # By operation. The fifth resets the numbers.


class Sequence(NamedTuple):
    """What a sequence set says of the slices' headers."""

    has_chroma: bool
    number_bits: int
    order_bits: int  # 0 where the order of showing follows from the numbers.
    may_have_fields: bool


class Picture(NamedTuple):
    """What a picture set says of them."""

    sequence: int
    is_cabac: bool
    has_bottom_order: bool
    references: tuple[int, int]
    is_weighted: tuple[bool, bool]  # In P and in B slices.
    has_deblocking: bool
    has_redundancy: bool


def _pass_scaling_list(bits: Bits, size: int) -> None:
    scale = 8
    for _ in range(size):
        if not (scale := (scale + bits.signed()) % 256):
            return


def read_sequence(unit: bytes) -> Sequence:
    """Section 7.3.2.1.1."""
    bits, chroma, has_planes_apart = Bits(unit, 32), 1, False
    bits.skip(1)
    if unit[1] in _PROFILES_WITH_CHROMA_FORMAT:
        chroma = bits.unsigned()
        has_planes_apart = chroma == 3 and bool(bits.fixed(1))
        bits.skip(2)
        for index in range((bits.fixed(2) & 1) * (12 if chroma == 3 else 8)):
            if bits.fixed(1):
                _pass_scaling_list(bits, 16 if index < 6 else 64)
    number_bits, order = bits.unsigned() + 4, bits.unsigned()
    if order == 1 or has_planes_apart:
        raise CannotSplice("its open groups use rare features of H.264")
    order_bits = bits.unsigned() + 4 if order == 0 else 0
    bits.skip(1)
    bits.fixed(1)
    bits.skip(2)
    return Sequence(bool(chroma), number_bits, order_bits, not bits.fixed(1))


def read_picture(unit: bytes) -> Picture:
    """Section 7.3.2.2."""
    bits = Bits(unit, 8)
    bits.skip(1)
    start = bits.unsigned(), bool(bits.fixed(1)), bool(bits.fixed(1))
    if bits.unsigned():
        raise CannotSplice("its open groups use rare features of H.264")
    references, weighted = (
        (bits.unsigned() + 1, bits.unsigned() + 1),
        (bits.fixed(1) == 1, bits.fixed(2) == 1),
    )
    bits.skip(3)
    flags = bits.fixed(3)
    return Picture(*start, references, weighted, bool(flags & 4), bool(flags & 1))


def _pass_weights(bits: Bits, references: list[int], has_chroma: bool) -> None:
    """Section 7.3.3.2."""
    bits.skip(1 + has_chroma)
    for _ in range(sum(references)):
        bits.skip(2 * bits.fixed(1))
        if has_chroma:
            bits.skip(4 * bits.fixed(1))


class Renumbering:
    """Makes the first frame that it is given an IDR frame, and counts the later ones from that.

    Frames that led the key frame are gone, and so are all before it. Later frames neither show nor need
    them, but count them in their numbers, and may ask the decoder to forget them.
    """

    def __init__(self, sets: Callable[[int], tuple[Sequence, Picture]]) -> None:
        self.sets = sets
        self.number = self.order = -1  # The source's number of the last frame, and order of the key frame.
        self.age = 0  # The source's numbers since the key frame.
        self.lost = 0  # Those of them that belong to the frames that led it.

    def _start(self, unit: bytes, is_key: bool) -> tuple[Bits, int, Sequence, Picture]:
        """Read as far as the frame's number."""
        bits = Bits(unit)
        bits.fixed(8)
        if is_key:
            bits.replace(f"{unit[0] & 0xE0 | IDR:08b}")
        bits.skip(1)
        kind = bits.unsigned() % 5
        sequence, picture = self.sets(bits.unsigned())
        number = bits.fixed(sequence.number_bits)
        self.age += (number - self.number) % (1 << sequence.number_bits) if self.number >= 0 else 0
        self.number = number
        return bits, kind, sequence, picture

    def skip(self, unit: bytes) -> None:
        """Note a slice of a frame that led the key frame."""
        self._start(unit, False)
        self.lost = self.age if unit[0] & 0x60 else self.age - 1

    def _distance(self, distance: int) -> int | None:
        """How many numbers back a frame now lies. None if it is gone."""
        if distance < self.age - self.lost:
            return distance
        return self.age - self.lost if distance == self.age else None

    def _reorder(self, bits: Bits, period: int) -> None:
        """Section 7.3.3.1. Each step counts from the frame that the last one named."""
        old, new, start = 0, 0, bits.place
        while (operation := bits.unsigned()) != 3:
            step = bits.unsigned() + 1
            if operation < 2:
                old = (old + (step if operation == 0 else -step)) % period
                last, new = new, self._distance(old) or self.age - self.lost
                bits.replace(golomb(new < last) + golomb((abs(new - last) - 1) % period), start)
            start = bits.place

    def _mark(self, bits: Bits, is_key: bool) -> None:
        """Section 7.3.3.3."""
        start, has_operations, kept = bits.place, bits.fixed(1), ""
        while has_operations and (operation := bits.unsigned()):
            if operation not in _MARKING_ARGUMENTS:
                raise CannotSplice("its open groups use rare features of H.264")
            arguments = [bits.unsigned() for _ in range(_MARKING_ARGUMENTS[operation])]
            if operation in (1, 3):
                arguments[0] = (self._distance(arguments[0] + 1) or 0) - 1
            kept += "".join(map(golomb, [operation, *arguments])) if arguments[0] >= 0 else ""
        bits.replace("00" if is_key else f"1{kept}1" if kept else "0", start)

    def _order(self, bits: Bits, sequence: Sequence, picture: Picture, is_key: bool) -> None:
        """The order of showing, which is 0 for an IDR frame."""
        if not sequence.order_bits:
            return
        start, order = bits.place, bits.fixed(sequence.order_bits)
        bottom = bits.signed() if picture.has_bottom_order else 0
        if is_key:
            self.order = (order + min(bottom, 0)) % (1 << sequence.order_bits)
        moved = f"{(order - self.order) % (1 << sequence.order_bits):0{sequence.order_bits}b}"
        bits.replace(moved + golomb(2 * abs(bottom) - (bottom > 0)) * picture.has_bottom_order, start)

    def _references(self, bits: Bits, kind: int, sequence: Sequence, picture: Picture) -> None:
        bits.fixed(kind == _B)
        counts = list(picture.references[: 1 + (kind == _B)])
        if bits.fixed(1):
            counts = [bits.unsigned() + 1 for _ in counts]
        for _ in counts:
            if bits.fixed(1):
                self._reorder(bits, 1 << sequence.number_bits)
        if picture.is_weighted[kind]:
            _pass_weights(bits, counts, sequence.has_chroma)

    def slice(self, unit: bytes, is_key: bool) -> bytes:
        """Rewrite a slice's header (7.3.3)."""
        bits, kind, sequence, picture = self._start(unit, is_key)
        bits.replace(f"{(self.age - self.lost) % (1 << sequence.number_bits):0{sequence.number_bits}b}")
        if kind > _I or (is_key and (kind != _I or not unit[0] & 0x60)):
            raise CannotSplice("its key frames depend on earlier ones")
        if bits.fixed(sequence.may_have_fields):
            raise CannotSplice("its open groups are coded field by field")
        if is_key:
            bits.replace(golomb(1), bits.place)  # Two IDR frames in a row need two numbers.
        self._order(bits, sequence, picture, is_key)
        bits.skip(picture.has_redundancy)
        if kind != _I:
            self._references(bits, kind, sequence, picture)
        if unit[0] & 0x60:
            self._mark(bits, is_key)
        if picture.is_cabac:
            bits.skip(1 + (kind != _I))
            if picture.has_deblocking and bits.unsigned() != 1:
                bits.skip(2)
            bits.realign()
        return bits.edited()
