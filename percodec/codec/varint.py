"""Whole numbers in as few bytes as they need: seven bits a byte, lowest first (LEB128)."""

from collections.abc import Iterable

_MOST_BYTES = 6


def pack(numbers: Iterable[int]) -> bytes:
    """Write numbers one after another."""
    packed = bytearray()
    for number in map(int, numbers):
        while number > 127:
            packed.append(128 | number & 127)
            number >>= 7
        packed.append(number)
    return bytes(packed)


def unpack(data: bytes, cursor: int, count: int) -> tuple[list[int], int] | None:
    """Read `count` numbers and return them with the next cursor, or None if they are cut or too long."""
    numbers = []
    for _ in range(count):
        number = 0
        for place, byte in enumerate(data[cursor : cursor + _MOST_BYTES]):
            number |= (byte & 127) << 7 * place
            if byte < 128:
                break
        else:
            return None
        numbers.append(number)
        cursor += place + 1
    return numbers, cursor
