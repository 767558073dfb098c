"""Read and edit the headers of H.264 and HEVC units, bit by bit."""

import re

_HEAD = 1024  # Bytes. No header that is read here is longer.
_LIKE_A_START = re.compile(b"\0\0(?=[\0-\3]|\\Z)")


def golomb(value: int) -> str:
    """The bits of ue(v), the unsigned Exp-Golomb code (ITU-T H.264, 9.1)."""
    return f"{value + 1:0{2 * (value + 1).bit_length() - 1}b}"


def unescaped(unit: bytes) -> bytes:
    """A unit without the bytes that keep it from looking like the start of another."""
    return unit.replace(b"\0\0\3", b"\0\0")


def escaped(payload: bytes) -> bytes:
    """The inverse of `unescaped`."""
    return _LIKE_A_START.sub(b"\0\0\3", payload)


class Bits:
    """A place in a unit, from `start` bits in. Reading past the end raises ValueError."""

    def __init__(self, unit: bytes, start: int = 0) -> None:
        self._payload = unescaped(unit)
        head = self._payload[:_HEAD]
        self._bits = f"{int.from_bytes(head):0{8 * len(head)}b}"
        self._edits: list[tuple[int, int, str]] = []
        self.place = self._last = start

    def fixed(self, width: int) -> int:
        """Read u(n)."""
        self._last, self.place = self.place, self.place + width
        if self.place > len(self._bits):
            raise ValueError("The header is cut short.")
        return int(self._bits[self._last : self.place] or "0", 2)

    def unsigned(self) -> int:
        """Read ue(v)."""
        return self.fixed(2 * (self._bits.index("1", self.place) - self.place) + 1) - 1

    def signed(self) -> int:
        """Read se(v)."""
        code = self.unsigned()
        return (code + 1) // 2 if code % 2 else -(code // 2)

    def skip(self, codes: int) -> None:
        """Pass so many of ue(v) or se(v)."""
        for _ in range(codes):
            self.unsigned()

    def replace(self, bits: str, since: int | None = None) -> None:
        """Put `bits` in place of the last thing read, or of all from the place `since`."""
        self._edits.append((self._last if since is None else since, self.place, bits))

    def realign(self) -> None:
        """Pass the ones that fill this byte, and write as many as the edits leave room for."""
        end = self.place + sum(len(bits) - (stop - start) for start, stop, bits in self._edits)
        self.fixed(-self.place % 8)
        self.replace("1" * (-end % 8))

    def edited(self) -> bytes:
        """The unit with its edits."""
        parts, done = [], 0
        for start, stop, bits in self._edits:
            parts += [self._bits[done:start], bits]
            done = stop
        whole = -(-done // 8)
        head, rest = "".join([*parts, self._bits[done : 8 * whole]]), self._payload[whole:]
        if not (spare := -len(head) % 8):
            return escaped(int(head, 2).to_bytes(len(head) // 8) + rest)
        number = (int(head, 2) << 8 * len(rest) | int.from_bytes(rest)) << spare
        return escaped(number.to_bytes((len(head) + spare) // 8 + len(rest)).rstrip(b"\0"))
